//! A `JoinSet` is drained under the mutex that its tasks need.
//@ edition: 2021
//@ uses: tokio
//@ expect: join_while_locked

use std::sync::Arc;
use tokio::sync::Mutex;
use tokio::task::JoinSet;

#[tokio::main]
async fn main() {
    let done = Arc::new(Mutex::new(0));
    let mut tasks = JoinSet::new();
    let total = done.lock().await;
    for _ in 0..3 {
        let done = Arc::clone(&done);
        tasks.spawn(async move {
            *done.lock().await += 1; //~ blocks
        });
    }
    while tasks.join_next().await.is_some() {} //~ blocks
    println!("{total}");
}
