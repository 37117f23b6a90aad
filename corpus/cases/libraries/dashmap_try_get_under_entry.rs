//! `try_get` does not wait for a locked shard.
//@ edition: 2021
//@ uses: dashmap
//@ expect: clean

use dashmap::DashMap;

fn main() {
    let hits = DashMap::new();
    let mut count = hits.entry("home").or_insert(0);
    *count += 1;
    println!("{}", hits.try_get("home").is_locked());
}
