//! A helper moves the reference to the lock that is held.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn fall_back<'a>(current: &mut &'a Mutex<u32>, other: &'a Mutex<u32>) {
    *current = other
}
fn main() {
    let (main, spare) = (Mutex::new(0), Mutex::new(0));
    let (_spare, mut current) = (spare.lock().unwrap(), &main);
    fall_back(&mut current, &spare);
    *current.lock().unwrap() += 1; //~ blocks
}
