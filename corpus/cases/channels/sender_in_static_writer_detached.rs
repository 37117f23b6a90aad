//! The sender lives in a static, and no one waits for the writer.
//@ edition: 2021
//@ expect: clean

use std::sync::{mpsc, OnceLock};
use std::thread;

static LOG: OnceLock<mpsc::Sender<String>> = OnceLock::new();

fn main() {
    let (tx, rx) = mpsc::channel();
    LOG.set(tx).unwrap();
    let writer = thread::spawn(move || {
        for line in rx {
            println!("{line}");
        }
    });
    LOG.get().unwrap().send("start".to_owned()).unwrap();
    drop(writer);
}
