//! The runtime's thread blocks for a plain thread, which needs no worker.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::mpsc;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (tx, rx) = mpsc::channel();
    std::thread::spawn(move || tx.send(1).ok());
    println!("{}", rx.recv().unwrap());
}
