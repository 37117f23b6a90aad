//! `get_mut` write-locks the shard that `get` must read.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

use dashmap::DashMap;
use std::thread;

fn main() {
    let stock = DashMap::new();
    stock.insert("nails", 5);
    thread::scope(|scope| {
        let nails = stock.get_mut("nails").unwrap();
        let again = stock.get("nails").unwrap(); //~ blocks
        let total = *nails + *again;
        scope.spawn(move || println!("{total}"));
    });
}
