//! `try_iter` takes only what has arrived.
//@ edition: 2021
//@ expect: clean

use std::sync::{mpsc, Mutex};
use std::thread;

static SEEN: Mutex<Vec<usize>> = Mutex::new(Vec::new());

fn main() {
    let (tx, rx) = mpsc::channel();
    let mut seen = SEEN.lock().unwrap();
    let producer = thread::spawn(move || {
        let next = SEEN.lock().unwrap().len();
        tx.send(next).unwrap();
    });
    seen.extend(rx.try_iter());
    drop(seen);
    producer.join().unwrap();
}
