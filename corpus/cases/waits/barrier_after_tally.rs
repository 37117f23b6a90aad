//! Each party releases the mutex before the barrier.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Barrier, Mutex};
use std::thread;

fn main() {
    let tally = Arc::new(Mutex::new(0));
    let barrier = Arc::new(Barrier::new(2));
    let (their_tally, their_barrier) = (Arc::clone(&tally), Arc::clone(&barrier));
    let mut count = tally.lock().unwrap();
    let helper = thread::spawn(move || {
        *their_tally.lock().unwrap() += 1;
        their_barrier.wait();
    });
    *count += 1;
    drop(count);
    barrier.wait();
    helper.join().unwrap();
}
