//! The task that wants the held lock is aborted before it is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::Mutex;

#[tokio::main]
async fn main() {
    let state = Arc::new(Mutex::new(0));
    let mut held = state.lock().await;
    let shared = state.clone();
    let ticker = tokio::spawn(async move { *shared.lock().await += 1 });
    ticker.abort();
    let _ = ticker.await;
    *held = 0;
}
