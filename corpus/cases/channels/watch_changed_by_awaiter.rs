//! A task waits for a watch to change, which its awaiter changes only afterwards.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::watch;

#[tokio::main]
async fn main() {
    let (ready, mut is_ready) = watch::channel(false);
    let task = tokio::spawn(async move {
        while !*is_ready.borrow() {
            is_ready.changed().await.unwrap(); //~ blocks
        }
    });
    task.await.unwrap(); //~ blocks
    ready.send(true).unwrap();
}
