//! DashMap prefers readers, so a second `get` passes even while another thread inserts.
//@ edition: 2021
//@ uses: dashmap
//@ expect: clean

use dashmap::DashMap;
use std::thread;
use std::time::Duration;

fn main() {
    let stock = DashMap::new();
    stock.insert("nails", 5);
    thread::scope(|scope| {
        let nails = stock.get("nails").unwrap();
        scope.spawn(|| stock.insert("nails", 6));
        thread::sleep(Duration::from_millis(300));
        let again = stock.get("nails").unwrap();
        println!("{}", *nails + *again);
    });
}
