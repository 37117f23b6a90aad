//! The guard at the back is the older one.
//@ edition: 2021
//@ expect: double_lock

use std::collections::VecDeque;
use std::sync::Mutex;
fn main() {
    let (a, b) = (Mutex::new(0), Mutex::new(0));
    let mut held = VecDeque::new();
    held.push_front(a.lock().unwrap());
    held.push_front(b.lock().unwrap());
    held.pop_back();
    *b.lock().unwrap() += 1; //~ blocks
}
