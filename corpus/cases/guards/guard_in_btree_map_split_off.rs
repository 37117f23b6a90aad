//! The guard moves to the map that is split off.
//@ edition: 2021
//@ expect: double_lock

use std::collections::BTreeMap;
use std::sync::Mutex;
fn main() {
    let lock = Mutex::new(1);
    let mut held = BTreeMap::from([(5, lock.lock().unwrap())]);
    let _later = held.split_off(&3);
    drop(held);
    *lock.lock().unwrap() = 2; //~ blocks
}
