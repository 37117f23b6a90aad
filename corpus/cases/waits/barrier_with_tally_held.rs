//! One party waits at the barrier holding the mutex that the other needs on its way there.
//@ edition: 2021
//@ expect: wait_while_locked

use std::sync::{Arc, Barrier, Mutex};
use std::thread;

fn main() {
    let tally = Arc::new(Mutex::new(0));
    let barrier = Arc::new(Barrier::new(2));
    let (their_tally, their_barrier) = (Arc::clone(&tally), Arc::clone(&barrier));
    let mut count = tally.lock().unwrap();
    let helper = thread::spawn(move || {
        *their_tally.lock().unwrap() += 1; //~ blocks
        their_barrier.wait();
    });
    *count += 1;
    barrier.wait(); //~ blocks
    drop(count);
    helper.join().unwrap();
}
