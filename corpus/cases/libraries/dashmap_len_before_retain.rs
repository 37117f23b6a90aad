//! `len` has finished before `retain` starts.
//@ edition: 2021
//@ uses: dashmap
//@ expect: clean

use dashmap::DashMap;

fn main() {
    let ages = DashMap::new();
    ages.insert("ada", 3);
    let least = ages.len();
    ages.retain(|_, age| *age > least);
}
