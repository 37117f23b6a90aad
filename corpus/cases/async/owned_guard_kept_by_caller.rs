//! The guard of `lock_owned` stays with the task that then locks again.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use std::sync::Arc;
use tokio::sync::Mutex;

#[tokio::main]
async fn main() {
    let upload = Arc::new(Mutex::new(0));
    let mut owned = Arc::clone(&upload).lock_owned().await;
    *owned += 1;
    *upload.lock().await += 1; //~ blocks
}
