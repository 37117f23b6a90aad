//! A task blocks its only thread on a full std channel that another task reads.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use std::sync::mpsc;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (tx, rx) = mpsc::sync_channel(1);
    let reader = tokio::spawn(async move { rx.iter().count() });
    for item in 0..10 {
        tx.send(item).unwrap(); //~ blocks
    }
    drop(tx);
    reader.await.unwrap();
}
