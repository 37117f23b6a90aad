//! A task is spawned on a `LocalPool`, which runs until its result is there.
//@ edition: 2021
//@ uses: futures
//@ expect: clean

use futures::executor::LocalPool;
use futures::task::LocalSpawnExt;

fn main() {
    let mut pool = LocalPool::new();
    let (tx, rx) = futures::channel::oneshot::channel();
    pool.spawner().spawn_local(async move { tx.send(1).unwrap() }).unwrap();
    println!("{:?}", pool.run_until(rx));
    pool.run();
}
