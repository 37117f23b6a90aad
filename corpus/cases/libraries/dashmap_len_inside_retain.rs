//! `retain` runs its closure with a shard write-locked, and `len` reads every shard.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

use dashmap::DashMap;

fn main() {
    let ages = DashMap::new();
    ages.insert("ada", 3);
    ages.retain(|_, age| *age > ages.len()); //~ blocks
}
