//! The predicate of `DashSet::retain` looks into the same set.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

use dashmap::DashSet;

fn main() {
    let live: DashSet<u32> = (0..4).collect();
    live.retain(|id| {
        live.contains(&(id / 2)) //~ blocks
    });
}
