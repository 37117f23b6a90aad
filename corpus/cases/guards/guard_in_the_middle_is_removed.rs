//! `remove` takes another guard than the last.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let (a, b, c) = (Mutex::new(0), Mutex::new(0), Mutex::new(0));
    let mut held = vec![a.lock().unwrap()];
    held.insert(0, b.lock().unwrap());
    held.insert(0, c.lock().unwrap());
    drop(held.remove(0));
    *a.lock().unwrap() += 1; //~ blocks
}
