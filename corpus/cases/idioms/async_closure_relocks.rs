//! An async closure runs under the guard.
//@ edition: 2024
//@ uses: tokio
//@ expect: double_lock

use tokio::sync::Mutex;
async fn with(lock: &Mutex<u32>, work: impl AsyncFnOnce(u32)) { let value = lock.lock().await; work(*value).await }
#[tokio::main]
async fn main() { let lock = Mutex::new(1); with(&lock, async |it| *lock.lock().await = it).await } //~ blocks
