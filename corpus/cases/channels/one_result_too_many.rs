//! Four results are taken from three workers while the original sender lives.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::channel();
    for id in 0..3 {
        let tx = tx.clone();
        thread::spawn(move || tx.send(id).unwrap());
    }
    for _ in 0..=3 {
        println!("{}", rx.recv().unwrap()); //~ blocks
    }
}
