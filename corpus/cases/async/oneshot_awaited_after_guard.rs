//! The guard is dropped before the oneshot reply is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::{oneshot, Mutex};

#[tokio::main]
async fn main() {
    let pending = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&pending);
    let (tx, rx) = oneshot::channel();
    let mut guard = pending.lock().await;
    tokio::spawn(async move {
        let id = *theirs.lock().await;
        tx.send(id).unwrap();
    });
    *guard += 1;
    drop(guard);
    println!("{}", rx.await.unwrap());
}
