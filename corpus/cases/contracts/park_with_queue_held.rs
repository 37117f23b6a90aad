//! The consumer parks inside a match on the guard, and the producer locks before it unparks.
//@ edition: 2021
//@ expect: wait_while_locked

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

static QUEUE: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn main() {
    let consumer = thread::current();
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(300));
        QUEUE.lock().unwrap().push(1); //~ blocks
        consumer.unpark();
    });
    loop {
        match QUEUE.lock().unwrap().pop() {
            Some(_) => break,
            None => thread::park(), //~ blocks
        }
    }
}
