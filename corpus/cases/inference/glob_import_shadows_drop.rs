//! A glob import shadows the prelude's `drop` with a function that returns its argument.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

mod stage {
    pub fn drop<T>(item: T) -> Option<T> {
        Some(item)
    }
}
use stage::*;

fn main() {
    let floor = Mutex::new(0);
    let held = floor.lock().unwrap();
    let _fallen = drop(held);
    *floor.lock().unwrap() += 1; //~ blocks
}
