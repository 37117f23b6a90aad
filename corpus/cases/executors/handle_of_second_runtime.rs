//! The task that is blocked for runs on a runtime of its own.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::mpsc;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let other = tokio::runtime::Runtime::new().unwrap();
    let (tx, rx) = mpsc::channel();
    other.spawn(async move { tx.send(1).ok() });
    println!("{}", rx.recv().unwrap());
    other.shutdown_background();
}
