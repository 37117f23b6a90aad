//! `lock_blocking` waits for the owned guard that the same thread got from `lock_arc`.
//@ edition: 2021
//@ uses: async-lock, futures
//@ expect: double_lock

use async_lock::Mutex;
use std::sync::Arc;

fn main() {
    let jobs = Arc::new(Mutex::new(0));
    let mut owned = futures::executor::block_on(jobs.lock_arc());
    *owned += 1;
    *jobs.lock_blocking() += 1; //~ blocks
}
