//! `drain` leaves the first guard.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let (a, b) = (Mutex::new(0), Mutex::new(0));
    let mut held = vec![a.lock().unwrap(), b.lock().unwrap()];
    held.drain(1..);
    *a.lock().unwrap() += 1; //~ blocks
}
