//! `join_all` of a set waits for readers under the write guard.
//@ edition: 2021
//@ uses: tokio
//@ expect: join_while_locked

use std::sync::Arc;
#[tokio::main]
async fn main() {
    let table = Arc::new(tokio::sync::RwLock::new(1));
    let _write = table.write().await;
    let set: tokio::task::JoinSet<_> = (0..2).map(|_| { let table = table.clone(); async move { *table.read().await } }).collect(); //~ blocks
    set.join_all().await;
}
