//! Four jobs meet at a barrier, in a pool of two.
//@ edition: 2021
//@ uses: threadpool
//@ expect: blocked_executor

use std::sync::{Arc, Barrier};

fn main() {
    let pool = threadpool::ThreadPool::new(2);
    let all = Arc::new(Barrier::new(4));
    for _ in 0..4 {
        let all = all.clone();
        pool.execute(move || {
            all.wait(); //~ blocks
        });
    }
    pool.join();
}
