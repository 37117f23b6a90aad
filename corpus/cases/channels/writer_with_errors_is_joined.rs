//! The writer can also leave its loop with an error, but is joined while the sender lives.
//@ edition: 2021
//@ expect: never_woken

use std::io::{self, Write};
use std::sync::mpsc;

fn main() -> io::Result<()> {
    let (tx, rx) = mpsc::channel::<String>();
    let writer = std::thread::spawn(move || -> io::Result<()> {
        let mut out = Vec::new();
        for line in rx { //~ blocks
            out.write_all(line.as_bytes())?;
        }
        Ok(())
    });
    tx.send("a".into()).unwrap();
    writer.join().unwrap() //~ blocks
}
