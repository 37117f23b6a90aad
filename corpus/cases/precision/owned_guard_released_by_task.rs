//! The guard moves into a task, which releases it while the spawner waits.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::Mutex;

#[tokio::main]
async fn main() {
    let file = Arc::new(Mutex::new(0));
    for _ in 0..3 {
        let mut turn = file.clone().lock_owned().await;
        tokio::task::spawn_blocking(move || *turn += 1);
    }
    println!("{}", file.lock().await);
}
