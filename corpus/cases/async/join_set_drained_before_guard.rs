//! The mutex is taken once the `JoinSet` is drained.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::Mutex;
use tokio::task::JoinSet;

#[tokio::main]
async fn main() {
    let done = Arc::new(Mutex::new(0));
    let mut tasks = JoinSet::new();
    for _ in 0..3 {
        let done = Arc::clone(&done);
        tasks.spawn(async move {
            *done.lock().await += 1;
        });
    }
    while tasks.join_next().await.is_some() {}
    let total = done.lock().await;
    println!("{total}");
}
