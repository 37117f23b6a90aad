//! One thread sends three messages into room for two before it receives.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc::sync_channel;

fn main() {
    let (tx, rx) = sync_channel(2);
    tx.send(1).unwrap();
    tx.send(2).unwrap();
    tx.send(3).unwrap(); //~ blocks
    println!("{}", rx.recv().unwrap());
}
