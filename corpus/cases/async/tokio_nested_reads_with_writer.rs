//! tokio's `RwLock` is first come, first served, so a nested read waits behind the queued write.
//@ edition: 2021
//@ uses: tokio
//@ expect: recursive_read

use std::sync::Arc;
use std::time::Duration;
use tokio::sync::RwLock;

#[tokio::main]
async fn main() {
    let config = Arc::new(RwLock::new(1));
    let theirs = Arc::clone(&config);
    let outer = config.read().await;
    let task = tokio::spawn(async move {
        *theirs.write().await += 1; //~ blocks
    });
    tokio::time::sleep(Duration::from_millis(300)).await;
    let inner = config.read().await; //~ blocks
    println!("{}", *outer + *inner);
    drop((outer, inner));
    task.await.unwrap();
}
