//! The worker has a sender for retries, so dropping the owner's does not close the channel.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::channel::<u32>();
    let retries = tx.clone();
    let worker = thread::spawn(move || {
        for attempt in rx { //~ blocks
            if attempt < 2 {
                retries.send(attempt + 1).unwrap();
            }
        }
    });
    tx.send(0).unwrap();
    drop(tx);
    worker.join().unwrap(); //~ blocks
}
