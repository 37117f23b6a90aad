//! A guard in `ManuallyDrop` is not released at the end of its scope.
//@ edition: 2021
//@ expect: leaked_guard

use std::mem::ManuallyDrop;
use std::sync::Mutex;

fn stamp(clock: &Mutex<u32>) {
    let mut guard = ManuallyDrop::new(clock.lock().unwrap());
    **guard += 1;
}

fn main() {
    let clock = Mutex::new(0);
    stamp(&clock);
    println!("{}", clock.lock().unwrap()); //~ blocks
}
