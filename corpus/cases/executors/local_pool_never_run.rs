//! A task is spawned on a `LocalPool`, and its result is awaited by another executor.
//@ edition: 2021
//@ uses: futures
//@ expect: blocked_executor

use futures::executor::LocalPool;
use futures::task::LocalSpawnExt;

fn main() {
    let mut pool = LocalPool::new();
    let (tx, rx) = futures::channel::oneshot::channel();
    pool.spawner().spawn_local(async move { tx.send(1).unwrap() }).unwrap();
    println!("{:?}", futures::executor::block_on(rx)); //~ blocks
    pool.run();
}
