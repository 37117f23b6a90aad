//! A stream that is buffered by one never has two futures under way.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use futures::stream::{self, StreamExt};
use std::sync::Mutex;
use std::time::Duration;

static TOTAL: Mutex<u32> = Mutex::new(0);

async fn add(amount: u32) {
    let mut total = TOTAL.lock().unwrap();
    tokio::time::sleep(Duration::from_millis(20)).await;
    *total += amount;
}

#[tokio::main]
async fn main() {
    stream::iter(0..4).map(add).buffer_unordered(1).count().await;
}
