//! The list of senders is cleared before the workers are joined.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;
use std::thread;

fn main() {
    let mut inboxes = Vec::new();
    let mut workers = Vec::new();
    for _ in 0..3 {
        let (tx, rx) = mpsc::channel::<u32>();
        inboxes.push(tx);
        workers.push(thread::spawn(move || rx.iter().sum::<u32>()));
    }
    for inbox in &inboxes {
        inbox.send(1).unwrap();
    }
    inboxes.clear();
    for worker in workers {
        println!("{}", worker.join().unwrap());
    }
}
