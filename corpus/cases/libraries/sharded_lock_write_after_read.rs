//! The `ShardedLock` read ends with its statement.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::sync::ShardedLock;

fn main() {
    let hosts = ShardedLock::new(vec![1]);
    let known = hosts.read().unwrap().clone();
    hosts.write().unwrap().push(known[0]);
}
