//! What `or_insert` returns keeps the shard write-locked.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

use dashmap::DashMap;

fn main() {
    let hits = DashMap::new();
    let mut count = hits.entry("home").or_insert(0);
    *count += 1;
    hits.insert("home", *count); //~ blocks
}
