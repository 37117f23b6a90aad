//! The keys are copied out before any is removed.
//@ edition: 2021
//@ uses: dashmap
//@ expect: clean

use dashmap::DashSet;

fn main() {
    let open = DashSet::new();
    open.insert(7);
    let ids: Vec<i32> = open.iter().map(|id| *id).collect();
    for id in ids {
        open.remove(&id);
    }
}
