//! The asker drops its sender, so a worker that does not answer closes the channel.
//@ edition: 2021
//@ expect: clean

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
    drop(tx);
    println!("{:?}", rx.recv());
}
