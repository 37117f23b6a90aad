//! A loop goes on after each timeout and ends only at the close, which its joiner prevents.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

fn main() {
    let (tx, rx) = mpsc::channel::<u32>();
    let flusher = thread::spawn(move || loop {
        match rx.recv_timeout(Duration::from_millis(10)) {
            Ok(line) => println!("{line}"),
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        }
    });
    tx.send(1).unwrap();
    flusher.join().unwrap(); //~ blocks
}
