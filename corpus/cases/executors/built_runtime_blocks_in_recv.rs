//! A runtime that is built with one thread blocks it in `recv`.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use std::sync::mpsc;

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap();
    runtime.block_on(async {
        let (tx, rx) = mpsc::channel();
        tokio::spawn(async move {
            tx.send(1).ok();
        });
        println!("{}", rx.recv().unwrap()); //~ blocks
    });
}
