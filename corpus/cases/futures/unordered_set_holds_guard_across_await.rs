//! A member of `FuturesUnordered` is suspended with a blocking guard that another needs.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: await_while_locked

use futures::stream::{FuturesUnordered, StreamExt};
use std::sync::{Arc, Mutex};
use std::time::Duration;

#[tokio::main]
async fn main() {
    let cache = Arc::new(Mutex::new(0));
    let mut pending = FuturesUnordered::new();
    for key in 0..3 {
        let cache = cache.clone();
        pending.push(async move {
            let mut slot = cache.lock().unwrap(); //~ blocks
            tokio::time::sleep(Duration::from_millis(20)).await;
            *slot += key;
        });
    }
    while pending.next().await.is_some() {}
}
