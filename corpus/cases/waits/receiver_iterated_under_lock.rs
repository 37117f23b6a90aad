//! Iterating over a receiver waits, and the only sender first needs the lock.
//@ edition: 2021
//@ expect: wait_while_locked

use std::sync::{mpsc, Mutex};
use std::thread;

static SEEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

fn main() {
    let (tx, rx) = mpsc::channel();
    let mut seen = SEEN.lock().unwrap();
    let producer = thread::spawn(move || {
        let next = SEEN.lock().unwrap().len(); //~ blocks
        tx.send(next).unwrap();
    });
    seen.extend(rx.iter()); //~ blocks
    drop(seen);
    producer.join().unwrap();
}
