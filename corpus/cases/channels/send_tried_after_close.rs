//! `close` sends the last message and joins. What its caller sends afterwards only fails.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

fn close(lines: &Sender<Option<u32>>, writer: JoinHandle<()>) {
    let _ = lines.send(None);
    writer.join().unwrap();
}

fn main() {
    let (lines, rx) = mpsc::channel();
    let writer = thread::spawn(move || {
        while let Ok(Some(line)) = rx.recv() {
            println!("{line}");
        }
    });
    close(&lines, writer);
    assert!(lines.send(Some(1)).is_err());
}
