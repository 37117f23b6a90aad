//! The asker keeps a clone of the reply's sender, and the worker drops its own without an answer.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc;
use std::thread;

fn parse(text: &str) -> Option<u32> {
    text.parse().ok()
}

fn main() {
    let (tx, rx) = mpsc::channel();
    let reply = tx.clone();
    thread::spawn(move || {
        if let Some(number) = parse("x") {
            reply.send(number).unwrap();
        }
    });
    println!("{:?}", rx.recv()); //~ blocks
}
