//! The producer fills a bounded channel while it holds the lock that the consumer takes between items.
//@ edition: 2021
//@ expect: wait_while_locked

use std::sync::{mpsc, Mutex};
use std::thread;

static PROGRESS: Mutex<u32> = Mutex::new(0);

fn main() {
    let (tx, rx) = mpsc::sync_channel(2);
    let consumer = thread::spawn(move || {
        while let Ok(item) = rx.recv() {
            *PROGRESS.lock().unwrap() += item; //~ blocks
        }
    });
    let progress = PROGRESS.lock().unwrap();
    for item in 0..10 {
        tx.send(item).unwrap(); //~ blocks
    }
    drop(progress);
    drop(tx);
    consumer.join().unwrap();
}
