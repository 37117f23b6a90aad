//! A `ShardedLock` writer needs every shard, the one that its thread reads included.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: double_lock

use crossbeam::sync::ShardedLock;

fn main() {
    let hosts = ShardedLock::new(vec![1]);
    let known = hosts.read().unwrap();
    hosts.write().unwrap().push(known[0]); //~ blocks
}
