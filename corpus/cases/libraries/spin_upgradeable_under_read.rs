//! In spin, an upgradeable read is admitted beside a reader that came first.
//@ edition: 2021
//@ uses: spin
//@ expect: clean

use spin::RwLock;

fn main() {
    let pages = RwLock::new(2);
    let first = pages.read();
    let second = pages.upgradeable_read();
    println!("{}", *first + *second);
}
