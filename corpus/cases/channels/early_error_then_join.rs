//! A reader leaves its loop on a bad record and joins the producer with the receiver alive.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::sync_channel(2);
    let producer = thread::spawn(move || {
        for record in 0..1000 {
            if tx.send(record).is_err() { //~ blocks
                break;
            }
        }
    });
    for record in &rx {
        if record == 3 {
            break;
        }
    }
    producer.join().unwrap(); //~ blocks
}
