//! A worker answers on each of its ways, so the asker may keep a sender.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let (tx, rx) = mpsc::channel();
    let reply = tx.clone();
    std::thread::spawn(move || match "x".parse::<u32>() {
        Ok(number) => drop(reply.send(number)),
        Err(_) => drop(reply.send(0)),
    });
    println!("{:?}", rx.recv());
}
