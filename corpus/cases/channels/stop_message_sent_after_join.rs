//! A worker ends on a stop message, which its owner sends only after joining it.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc;
use std::thread;

enum Message {
    Line(String),
    Stop,
}

fn main() {
    let (tx, rx) = mpsc::channel();
    let logger = thread::spawn(move || loop {
        match rx.recv().unwrap() { //~ blocks
            Message::Line(line) => println!("{line}"),
            Message::Stop => break,
        }
    });
    tx.send(Message::Line("start".into())).unwrap();
    logger.join().unwrap(); //~ blocks
    let _ = tx.send(Message::Stop);
}
