//! Removing an occupied entry consumes it and frees the shard.
//@ edition: 2021
//@ uses: dashmap
//@ expect: clean

use dashmap::mapref::entry::Entry;
use dashmap::DashMap;

fn main() {
    let jobs = DashMap::new();
    jobs.insert(1, 10);
    match jobs.entry(1) {
        Entry::Occupied(job) => {
            let cost = job.remove();
            jobs.insert(1, cost + 1);
        }
        Entry::Vacant(slot) => {
            slot.insert(0);
            println!("{}", jobs.len());
        }
    };
}
