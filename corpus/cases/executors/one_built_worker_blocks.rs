//! The only worker of a built runtime blocks for another task.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use std::sync::mpsc;

fn main() {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .build()
        .unwrap();
    runtime.block_on(async {
        tokio::spawn(async {
            let (tx, rx) = mpsc::channel();
            tokio::spawn(async move {
                tx.send(1).ok();
            });
            println!("{}", rx.recv().unwrap()); //~ blocks
        })
        .await
        .unwrap();
    });
}
