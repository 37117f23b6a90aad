//! A helper reads until the close, while its caller keeps the sender.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc::{channel, Receiver};

fn total(rx: &Receiver<u32>) -> u32 {
    let mut sum = 0;
    loop {
        match rx.recv() { //~ blocks
            Ok(n) => sum += n,
            Err(_) => return sum,
        }
    }
}

fn main() {
    let (tx, rx) = channel();
    tx.send(1).unwrap();
    println!("{}", total(&rx));
}
