//! A channel with no room is sent to before its reader has been started.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::sync_channel(0);
    tx.send(1).unwrap(); //~ blocks
    thread::spawn(move || println!("{}", rx.recv().unwrap()))
        .join()
        .unwrap();
}
