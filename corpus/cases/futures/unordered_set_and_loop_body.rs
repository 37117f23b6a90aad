//! A future of the set holds the mutex, and is not polled while the loop body asks for it.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: unpolled_future

use futures::stream::{FuturesUnordered, StreamExt};
use std::time::Duration;
use tokio::sync::Mutex;

async fn store(log: &Mutex<Vec<u32>>, id: u32) -> u32 {
    let mut log = log.lock().await;
    tokio::time::sleep(Duration::from_millis(20)).await;
    log.push(id);
    id
}

#[tokio::main]
async fn main() {
    let log = Mutex::new(Vec::new());
    let mut stores: FuturesUnordered<_> = (0..3).map(|id| store(&log, id)).collect();
    while let Some(id) = stores.next().await {
        log.lock().await.push(id); //~ blocks
    }
}
