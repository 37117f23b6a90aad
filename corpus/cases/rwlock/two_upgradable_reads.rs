//! Only one upgradable read is admitted at a time.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: double_lock

use parking_lot::RwLock;

fn main() {
    let index = RwLock::new(4);
    let first = index.upgradable_read();
    let second = index.upgradable_read(); //~ blocks
    println!("{}", *first + *second);
}
