//! Each round stops its worker with a message, joins it, and starts the next.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

fn start() -> (Sender<Option<u32>>, JoinHandle<()>) {
    let (tx, rx) = mpsc::channel();
    (tx, thread::spawn(move || while let Ok(Some(job)) = rx.recv() { println!("{job}") }))
}

fn main() {
    let (tx, worker) = start();
    tx.send(None).unwrap();
    worker.join().unwrap();
    let (tx, worker) = start();
    tx.send(Some(2)).unwrap();
    tx.send(None).unwrap();
    worker.join().unwrap();
}
