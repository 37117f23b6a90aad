//! `try_send` gives up on a full channel.
//@ edition: 2021
//@ expect: clean

use std::sync::{mpsc, Mutex};
use std::thread;

static PROGRESS: Mutex<u32> = Mutex::new(0);

fn main() {
    let (tx, rx) = mpsc::sync_channel(2);
    let consumer = thread::spawn(move || {
        while let Ok(item) = rx.recv() {
            *PROGRESS.lock().unwrap() += item;
        }
    });
    let progress = PROGRESS.lock().unwrap();
    for item in 0..10 {
        let _ = tx.try_send(item);
    }
    drop(progress);
    drop(tx);
    consumer.join().unwrap();
}
