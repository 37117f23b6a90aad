//! A `DashSet` iterator read-locks the shard of the key being removed.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

use dashmap::DashSet;

fn main() {
    let open = DashSet::new();
    open.insert(7);
    for id in open.iter() {
        open.remove(&*id); //~ blocks
    }
}
