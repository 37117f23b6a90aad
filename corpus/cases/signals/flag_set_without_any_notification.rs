//! A thread sets the flag that `wait_while` tests, and no one notifies.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{Arc, Condvar, Mutex};
use std::thread;

fn main() {
    let pair = Arc::new((Mutex::new(false), Condvar::new()));
    let theirs = pair.clone();
    thread::spawn(move || {
        thread::sleep(std::time::Duration::from_millis(300));
        *theirs.0.lock().unwrap() = true;
    });
    let ready = pair.0.lock().unwrap();
    let _ready = pair.1.wait_while(ready, |ready| !*ready).unwrap(); //~ blocks
}
