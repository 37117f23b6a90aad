//! The guard is dropped before the `spawn_blocking` handle is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::Mutex;

#[tokio::main]
async fn main() {
    let digest = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&digest);
    let mut guard = digest.lock().await;
    let hashing = tokio::task::spawn_blocking(move || {
        *theirs.blocking_lock() += 1;
    });
    *guard += 1;
    drop(guard);
    hashing.await.unwrap();
}
