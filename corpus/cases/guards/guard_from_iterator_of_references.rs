//! The first guard that an iterator over references to a local lock gives is kept.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let only = Mutex::new(0);
    let _first = vec![&only].into_iter().map(|it| it.lock().unwrap()).next();
    *only.lock().unwrap() = 1; //~ blocks
}
