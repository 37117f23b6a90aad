//! A lock's address travels as an integer through a C-style callback.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};

extern "C" fn on_event(user: usize) {
    // SAFETY: `main` keeps the `Arc` alive.
    let events = unsafe { &*(user as *const Mutex<u32>) };
    *events.lock().unwrap() += 1; //~ blocks
}

fn main() {
    let events = Arc::new(Mutex::new(0u32));
    let user = Arc::as_ptr(&events) as usize;
    let callback: extern "C" fn(usize) = on_event;
    let seen = events.lock().unwrap();
    callback(user);
    println!("{seen}");
}
