//! In spin, a held upgradeable read stops new readers, its own thread included.
//@ edition: 2021
//@ uses: spin
//@ expect: double_lock

use spin::RwLock;

fn main() {
    let pages = RwLock::new(2);
    let first = pages.upgradeable_read();
    let second = pages.read(); //~ blocks
    println!("{}", *first + *second);
}
