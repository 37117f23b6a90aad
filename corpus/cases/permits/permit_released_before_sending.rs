//! Tasks give their permits back before they send.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::{mpsc, Semaphore};

#[tokio::main]
async fn main() {
    let limit = Arc::new(Semaphore::new(2));
    let (tx, mut rx) = mpsc::channel(1);
    for id in 0..10 {
        let permit = limit.clone().acquire_owned().await.unwrap();
        let tx = tx.clone();
        tokio::spawn(async move {
            drop(permit);
            tx.send(id).await.unwrap();
        });
    }
    drop(tx);
    while let Some(id) = rx.recv().await {
        println!("{id}");
    }
}
