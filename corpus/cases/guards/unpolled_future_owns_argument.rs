//! An `async fn` keeps its unused argument until the future runs.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use std::sync::{Mutex, MutexGuard};

async fn release(_: MutexGuard<'_, u32>) {}

fn main() {
    let state = Mutex::new(0);
    let released = release(state.lock().unwrap());
    *state.lock().unwrap() += 1; //~ blocks
    futures::executor::block_on(released);
}
