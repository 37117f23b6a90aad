//! The waiter is joined before its flag is set.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::{Arc, Condvar, Mutex};
use std::thread;

fn main() {
    let pair = Arc::new((Mutex::new(false), Condvar::new()));
    let theirs = pair.clone();
    let waiter = thread::spawn(move || {
        let mut go = theirs.0.lock().unwrap();
        while !*go {
            go = theirs.1.wait(go).unwrap(); //~ blocks
        }
    });
    waiter.join().unwrap(); //~ blocks
    *pair.0.lock().unwrap() = true;
    pair.1.notify_all();
}
