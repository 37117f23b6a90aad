//! `with_upgraded` holds the write lock while its closure reads.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: double_lock

use parking_lot::RwLock;

fn main() {
    let ids = RwLock::new(vec![1]);
    let mut view = ids.upgradable_read();
    let before = ids.read().len();
    view.with_upgraded(|list| {
        list.push(before + ids.read().len()); //~ blocks
    });
}
