//! Two workers each end on a stop message, and two are sent.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::channel::unbounded;
use std::thread;

fn main() {
    let (tx, rx) = unbounded::<Option<u32>>();
    let workers: Vec<_> = (0..2)
        .map(|_| {
            let rx = rx.clone();
            thread::spawn(move || {
                while let Ok(Some(job)) = rx.recv() {
                    println!("{job}");
                }
            })
        })
        .collect();
    tx.send(Some(1)).unwrap();
    tx.send(None).unwrap();
    tx.send(None).unwrap();
    for worker in workers {
        worker.join().unwrap();
    }
}
