//! As many buffered requests as there are permits each ask for a second.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: permits_exhausted

use futures::stream::{self, StreamExt};
use std::time::Duration;
use tokio::sync::Semaphore;

async fn fetch(limit: &Semaphore) {
    let _request = limit.acquire().await.unwrap();
    tokio::time::sleep(Duration::from_millis(20)).await;
    let _redirect = limit.acquire().await.unwrap(); //~ blocks
}

#[tokio::main]
async fn main() {
    let limit = Semaphore::new(4);
    stream::iter(0..20).for_each_concurrent(4, |_| fetch(&limit)).await;
}
