//! A shared future is awaited under the lock that it takes.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: double_lock

use futures::FutureExt;
use std::sync::Arc;
#[tokio::main]
async fn main() {
    let cache = Arc::new(tokio::sync::Mutex::new(1));
    let own = cache.clone();
    let load = async move { *own.lock().await }.boxed().shared(); //~ blocks
    let mut cache = cache.lock().await;
    *cache = load.clone().await;
}
