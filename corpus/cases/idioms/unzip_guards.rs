//! `unzip` collects guards beside their values.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let only = Mutex::new(1);
    let (_values, _guards): (Vec<u32>, Vec<_>) = [&only].into_iter().map(|it| { let it = it.lock().unwrap(); (*it, it) }).unzip();
    *only.lock().unwrap() = 2; //~ blocks
}
