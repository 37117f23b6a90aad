//! The guard passes through `transpose`, `flatten` and `unzip`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let lock = Mutex::new(1);
    let (kept, _) = Some(&lock).map(|it| it.lock()).transpose().ok().flatten().map(|it| (it, 1)).unzip();
    *lock.lock().unwrap() = 2; //~ blocks
    drop(kept);
}
