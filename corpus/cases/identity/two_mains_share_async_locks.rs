//! Two calls of one single-threaded `tokio::main` function cross async locks.
//@ edition: 2021
//@ uses: tokio
//@ expect: lock_cycle

use std::time::Duration;
use tokio::sync::Mutex;

static POOLS: [Mutex<u32>; 2] = [const { Mutex::const_new(0) }; 2];

#[tokio::main(flavor = "current_thread")]
async fn rebalance(from: usize) {
    let source = POOLS[from].lock().await;
    tokio::time::sleep(Duration::from_millis(300)).await;
    *POOLS[1 - from].lock().await += *source; //~ blocks
}

fn main() {
    let workers: Vec<_> = (0..2).map(|from| std::thread::spawn(move || rebalance(from))).collect();
    for worker in workers {
        worker.join().unwrap();
    }
}
