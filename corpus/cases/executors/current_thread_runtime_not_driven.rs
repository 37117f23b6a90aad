//! A task is spawned on a one-thread runtime that no one drives, and its result is waited for.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use std::sync::mpsc;

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let (tx, rx) = mpsc::channel();
    runtime.spawn(async move { tx.send(1).unwrap() });
    println!("{}", rx.recv().unwrap()); //~ blocks
}
