//! The other task only reads, so nothing queues between the nested reads.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use std::time::Duration;
use tokio::sync::RwLock;

#[tokio::main]
async fn main() {
    let config = Arc::new(RwLock::new(1));
    let theirs = Arc::clone(&config);
    let outer = config.read().await;
    let task = tokio::spawn(async move {
        println!("{}", theirs.read().await);
    });
    tokio::time::sleep(Duration::from_millis(300)).await;
    let inner = config.read().await;
    println!("{}", *outer + *inner);
    drop((outer, inner));
    task.await.unwrap();
}
