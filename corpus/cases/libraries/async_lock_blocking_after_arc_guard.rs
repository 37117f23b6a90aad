//! The owned guard of `lock_arc` is dropped before `lock_blocking`.
//@ edition: 2021
//@ uses: async-lock, futures
//@ expect: clean

use async_lock::Mutex;
use std::sync::Arc;

fn main() {
    let jobs = Arc::new(Mutex::new(0));
    let mut owned = futures::executor::block_on(jobs.lock_arc());
    *owned += 1;
    drop(owned);
    *jobs.lock_blocking() += 1;
}
