//! A thread parks until a flag is set, and is unparked.
//@ edition: 2021
//@ expect: clean

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

static DONE: AtomicBool = AtomicBool::new(false);

fn main() {
    let worker = thread::spawn(|| {
        while !DONE.load(Ordering::SeqCst) {
            thread::park();
        }
    });
    thread::sleep(Duration::from_millis(200));
    DONE.store(true, Ordering::SeqCst);
    worker.thread().unpark();
    worker.join().unwrap();
}
