//! An owned upgradable guard in a struct excludes a second one.
//@ edition: 2021
//@ uses: async-lock
//@ expect: double_lock

use async_lock::{RwLock, RwLockUpgradableReadGuardArc};
use std::sync::Arc;

struct Cursor(RwLockUpgradableReadGuardArc<u32>);

fn cursor(table: &Arc<RwLock<u32>>) -> Cursor {
    Cursor(table.upgradable_read_arc_blocking()) //~ blocks
}

fn main() {
    let table = Arc::new(RwLock::new(1));
    let cursors: [Cursor; 2] = std::array::from_fn(|_| cursor(&table));
    println!("{}", *cursors[0].0);
}
