//! A `spawn_blocking` closure calls `blocking_lock` on the mutex that its awaiting spawner holds.
//@ edition: 2021
//@ uses: tokio
//@ expect: join_while_locked

use std::sync::Arc;
use tokio::sync::Mutex;

#[tokio::main]
async fn main() {
    let digest = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&digest);
    let mut guard = digest.lock().await;
    let hashing = tokio::task::spawn_blocking(move || {
        *theirs.blocking_lock() += 1; //~ blocks
    });
    *guard += 1;
    hashing.await.unwrap(); //~ blocks
}
