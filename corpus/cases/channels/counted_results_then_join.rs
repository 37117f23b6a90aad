//! As many results are taken as the bounded channel gets, and then the workers are joined.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;
use std::thread;

fn main() {
    let count = std::env::args().count() + 8;
    let (tx, rx) = mpsc::sync_channel(1);
    let workers: Vec<_> = (0..count)
        .map(|id| {
            let tx = tx.clone();
            thread::spawn(move || tx.send(id).unwrap())
        })
        .collect();
    for _ in 0..count {
        println!("{}", rx.recv().unwrap());
    }
    for worker in workers {
        worker.join().unwrap();
    }
}
