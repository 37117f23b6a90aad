//! The sender lives in a static, so the writer that is joined never sees the close.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{mpsc, OnceLock};
use std::thread;

static LOG: OnceLock<mpsc::Sender<String>> = OnceLock::new();

fn main() {
    let (tx, rx) = mpsc::channel();
    LOG.set(tx).unwrap();
    let writer = thread::spawn(move || {
        for line in rx { //~ blocks
            println!("{line}");
        }
    });
    LOG.get().unwrap().send("start".to_owned()).unwrap();
    writer.join().unwrap(); //~ blocks
}
