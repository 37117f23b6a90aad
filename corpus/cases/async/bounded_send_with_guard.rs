//! A task fills a tokio channel under the mutex that the consumer takes between items.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_while_locked

use std::sync::Arc;
use tokio::sync::{mpsc, Mutex};

#[tokio::main]
async fn main() {
    let sum = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&sum);
    let (tx, mut rx) = mpsc::channel(1);
    let consumer = tokio::spawn(async move {
        while let Some(item) = rx.recv().await {
            *theirs.lock().await += item; //~ blocks
        }
    });
    let guard = sum.lock().await;
    for item in 0..10 {
        tx.send(item).await.unwrap(); //~ blocks
    }
    drop(guard);
    drop(tx);
    consumer.await.unwrap();
}
