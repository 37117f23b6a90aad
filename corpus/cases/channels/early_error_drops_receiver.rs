//! A reader leaves its loop, and drops the receiver before it joins the producer.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::sync_channel(2);
    let producer = thread::spawn(move || {
        for record in 0..1000 {
            if tx.send(record).is_err() {
                break;
            }
        }
    });
    for record in &rx {
        if record == 3 {
            break;
        }
    }
    drop(rx);
    producer.join().unwrap();
}
