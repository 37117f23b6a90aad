//! A task is spawned on a threaded runtime, and its result is waited for.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let runtime = tokio::runtime::Builder::new_multi_thread().build().unwrap();
    let (tx, rx) = mpsc::channel();
    runtime.spawn(async move { tx.send(1).unwrap() });
    println!("{}", rx.recv().unwrap());
}
