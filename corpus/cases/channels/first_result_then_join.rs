//! Only the first result is taken, and the other workers find the channel full.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::sync_channel(1);
    let mut workers = Vec::new();
    for id in 0..5 {
        let tx = tx.clone();
        workers.push(thread::spawn(move || tx.send(id).unwrap())); //~ blocks
    }
    println!("{}", rx.recv().unwrap());
    for worker in workers {
        worker.join().unwrap(); //~ blocks
    }
}
