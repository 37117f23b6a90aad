//! A worker ends on a stop message, which is sent before the join.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;
use std::thread;

enum Message {
    Line(String),
    Stop,
}

fn main() {
    let (tx, rx) = mpsc::channel();
    let logger = thread::spawn(move || loop {
        match rx.recv().unwrap() {
            Message::Line(line) => println!("{line}"),
            Message::Stop => break,
        }
    });
    tx.send(Message::Line("start".into())).unwrap();
    let _ = tx.send(Message::Stop);
    logger.join().unwrap();
}
