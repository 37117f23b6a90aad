//! A downgraded guard still reads, so the next write waits for it.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{RwLock, RwLockWriteGuard};

fn main() {
    let level = RwLock::new(1);
    let mut writer = level.write().unwrap();
    *writer += 1;
    let reader = RwLockWriteGuard::downgrade(writer);
    *level.write().unwrap() += *reader; //~ blocks
}
