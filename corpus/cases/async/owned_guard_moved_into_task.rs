//! The guard of `lock_owned` moves into another task, which drops it.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::Mutex;

#[tokio::main]
async fn main() {
    let upload = Arc::new(Mutex::new(0));
    let mut owned = Arc::clone(&upload).lock_owned().await;
    tokio::spawn(async move { *owned += 1 });
    *upload.lock().await += 1;
}
