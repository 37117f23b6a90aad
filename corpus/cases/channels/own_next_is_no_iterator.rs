//! A method that is only called `next` says nothing of how often a loop goes round.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;

trait Step {
    fn next(&mut self) -> bool;
}

impl Step for [u32; 8] {
    fn next(&mut self) -> bool {
        self[0] += 1;
        self[0] == 1
    }
}

fn main() {
    let (tx, rx) = mpsc::channel();
    tx.send(7).unwrap();
    let mut rounds = [0; 8];
    while rounds.next() {
        println!("{}", rx.recv().unwrap());
    }
}
