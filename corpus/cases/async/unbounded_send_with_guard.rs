//! A send on tokio's unbounded channel never waits.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::{mpsc, Mutex};

#[tokio::main]
async fn main() {
    let sum = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&sum);
    let (tx, mut rx) = mpsc::unbounded_channel();
    let consumer = tokio::spawn(async move {
        while let Some(item) = rx.recv().await {
            *theirs.lock().await += item;
        }
    });
    let guard = sum.lock().await;
    for item in 0..10 {
        tx.send(item).unwrap();
    }
    drop(guard);
    drop(tx);
    consumer.await.unwrap();
}
