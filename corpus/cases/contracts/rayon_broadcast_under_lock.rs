//! `broadcast` waits for every worker, and each needs the held lock.
//@ edition: 2021
//@ uses: rayon
//@ expect: join_while_locked

use std::sync::Mutex;

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let ids = Mutex::new(Vec::new());
    let mut known = ids.lock().unwrap();
    let register = |worker: rayon::BroadcastContext| {
        ids.lock().unwrap().push(worker.index()); //~ blocks
    };
    pool.broadcast(register); //~ blocks
    known.sort();
}
