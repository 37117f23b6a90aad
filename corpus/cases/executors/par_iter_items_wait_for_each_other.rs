//! The items of a parallel iterator meet at a barrier that counts more than the pool has threads.
//@ edition: 2021
//@ uses: rayon
//@ expect: blocked_executor

use rayon::prelude::*;
use std::sync::Barrier;

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let barrier = Barrier::new(8);
    pool.install(|| {
        (0..8).into_par_iter().for_each(|_| {
            barrier.wait(); //~ blocks
        })
    });
}
