//! The futures of `join_all` take a blocking guard only after their last `.await`.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use std::sync::Mutex;
use std::time::Duration;

async fn record(log: &Mutex<Vec<u32>>, id: u32) {
    tokio::time::sleep(Duration::from_millis(20)).await;
    let mut entries = log.lock().unwrap();
    entries.push(id);
}

#[tokio::main]
async fn main() {
    let log = Mutex::new(Vec::new());
    futures::future::join_all((0..3).map(|id| record(&log, id))).await;
}
