//! `ManuallyDrop::into_inner` gives the guard back its destructor.
//@ edition: 2021
//@ expect: clean

use std::mem::ManuallyDrop;
use std::sync::Mutex;

fn stamp(clock: &Mutex<u32>) {
    let mut guard = ManuallyDrop::new(clock.lock().unwrap());
    **guard += 1;
    drop(ManuallyDrop::into_inner(guard));
}

fn main() {
    let clock = Mutex::new(0);
    stamp(&clock);
    println!("{}", clock.lock().unwrap());
}
