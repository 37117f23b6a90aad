//! One future of `join_all` is suspended with a blocking guard, and the next asks for it.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: await_while_locked

use std::sync::Mutex;
use std::time::Duration;

async fn record(log: &Mutex<Vec<u32>>, id: u32) {
    let mut entries = log.lock().unwrap(); //~ blocks
    tokio::time::sleep(Duration::from_millis(20)).await;
    entries.push(id);
}

#[tokio::main]
async fn main() {
    let log = Mutex::new(Vec::new());
    futures::future::join_all((0..3).map(|id| record(&log, id))).await;
}
