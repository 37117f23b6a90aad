//! A crossbeam receiver holds the mutex that the only sender must take first.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: wait_while_locked

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

static CACHE: Mutex<Vec<usize>> = Mutex::new(Vec::new());

fn main() {
    let (tx, rx) = crossbeam::channel::unbounded();
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(300));
        let size = CACHE.lock().unwrap().len(); //~ blocks
        tx.send(size).unwrap();
    });
    let mut cache = CACHE.lock().unwrap();
    let size = rx.recv().unwrap(); //~ blocks
    cache.push(size);
}
