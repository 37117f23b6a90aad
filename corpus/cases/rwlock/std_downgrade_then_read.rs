//! A downgraded guard admits another read by a thread that writes no more.
//@ edition: 2021
//@ expect: clean

use std::sync::{RwLock, RwLockWriteGuard};

fn main() {
    let level = RwLock::new(1);
    let mut writer = level.write().unwrap();
    *writer += 1;
    let reader = RwLockWriteGuard::downgrade(writer);
    println!("{}", *level.read().unwrap() + *reader);
}
