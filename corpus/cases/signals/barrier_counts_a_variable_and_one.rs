//! The barrier counts one more than the threads that the loop starts.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{Arc, Barrier};

fn main() {
    let count = std::env::args().count() + 1;
    let start = Arc::new(Barrier::new(count + 1));
    let mut threads = Vec::new();
    for _ in 0..count {
        let start = start.clone();
        threads.push(std::thread::spawn(move || {
            start.wait(); //~ blocks
        }));
    }
    for thread in threads {
        thread.join().unwrap();
    }
}
