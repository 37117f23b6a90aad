//! `view` runs its closure under the shard's lock.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

fn main() { let map = dashmap::DashMap::new(); map.insert(1, 1); map.view(&1, |key, value| map.insert(*key, value + 1)); } //~ blocks
