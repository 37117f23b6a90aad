//! A `WaitGroup` waits for a worker that needs the held `ShardedLock`.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: wait_while_locked

use crossbeam::sync::{ShardedLock, WaitGroup};
use std::sync::Arc;

fn main() {
    let plan = Arc::new(ShardedLock::new(1));
    let group = WaitGroup::new();
    let mut editing = plan.write().unwrap();
    let (shared, member) = (plan.clone(), group.clone());
    std::thread::spawn(move || {
        println!("{}", *shared.read().unwrap()); //~ blocks
        drop(member);
    });
    group.wait(); //~ blocks
    *editing += 1;
}
