//! A plain read is admitted beside an upgradable one that is never upgraded.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::RwLock;

fn main() {
    let index = RwLock::new(4);
    let first = index.upgradable_read();
    let second = index.read();
    println!("{}", *first + *second);
}
