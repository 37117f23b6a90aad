//! A buffered stream starts a second future while the first is suspended with a blocking guard.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: await_while_locked

use futures::stream::{self, StreamExt};
use std::sync::Mutex;
use std::time::Duration;

static TOTAL: Mutex<u32> = Mutex::new(0);

async fn add(amount: u32) {
    let mut total = TOTAL.lock().unwrap(); //~ blocks
    tokio::time::sleep(Duration::from_millis(20)).await;
    *total += amount;
}

#[tokio::main]
async fn main() {
    stream::iter(0..4).map(add).buffer_unordered(2).count().await;
}
