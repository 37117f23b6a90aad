//! A watch is changed before the task that waits for that is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::watch;

#[tokio::main]
async fn main() {
    let (ready, mut is_ready) = watch::channel(false);
    let task = tokio::spawn(async move {
        while !*is_ready.borrow() {
            is_ready.changed().await.unwrap();
        }
    });
    ready.send(true).unwrap();
    task.await.unwrap();
}
