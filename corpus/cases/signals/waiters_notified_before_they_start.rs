//! `notify_waiters` runs before the spawned task has begun to listen.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use std::sync::Arc;
use tokio::sync::Notify;

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let stop = Arc::new(Notify::new());
    let theirs = stop.clone();
    let task = tokio::spawn(async move {
        theirs.notified().await; //~ blocks
    });
    stop.notify_waiters();
    task.await.unwrap(); //~ blocks
}
