//! A loop ends on its first timeout, so the sender may stay.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

fn main() {
    let (tx, rx) = mpsc::channel::<u32>();
    let reader = thread::spawn(move || {
        while let Ok(line) = rx.recv_timeout(Duration::from_millis(10)) {
            println!("{line}");
        }
    });
    tx.send(1).ok();
    reader.join().unwrap();
}
