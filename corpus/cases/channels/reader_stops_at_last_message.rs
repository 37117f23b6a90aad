//! The reader stops at a last message, after which nothing is sent.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc::sync_channel;
use std::thread;

fn main() {
    let (tx, rx) = sync_channel(1);
    let producer = thread::spawn(move || {
        for n in 0..100u32 {
            tx.send(Some(n)).unwrap();
        }
        tx.send(None).unwrap();
    });
    while let Ok(Some(n)) = rx.recv() {
        println!("{n}");
    }
    producer.join().unwrap();
}
