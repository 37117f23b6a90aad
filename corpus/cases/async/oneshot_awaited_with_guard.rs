//! The reply on a oneshot channel is awaited under the mutex that the replier needs first.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_while_locked

use std::sync::Arc;
use tokio::sync::{oneshot, Mutex};

#[tokio::main]
async fn main() {
    let pending = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&pending);
    let (tx, rx) = oneshot::channel();
    let mut guard = pending.lock().await;
    tokio::spawn(async move {
        let id = *theirs.lock().await; //~ blocks
        tx.send(id).unwrap();
    });
    *guard += 1;
    println!("{}", rx.await.unwrap()); //~ blocks
}
