//! A one-thread runtime gets a task, and is then handed to a thread that drives it.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let (tx, rx) = mpsc::channel();
    let task = runtime.spawn(async move { tx.send(1).unwrap() });
    std::thread::spawn(move || runtime.block_on(task));
    println!("{}", rx.recv().unwrap());
}
