//! A task sends on a std channel that a blocking task reads.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::mpsc;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (tx, rx) = mpsc::sync_channel(1);
    let reader = tokio::task::spawn_blocking(move || rx.iter().count());
    for item in 0..10 {
        tx.send(item).unwrap();
    }
    drop(tx);
    reader.await.unwrap();
}
