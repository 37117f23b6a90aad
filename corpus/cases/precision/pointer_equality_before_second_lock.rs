//! `Arc::ptr_eq` returns early when both handles are one object.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};

fn merge(into: &Arc<Mutex<u32>>, from: &Arc<Mutex<u32>>) {
    let mut target = into.lock().unwrap();
    if Arc::ptr_eq(into, from) {
        *target *= 2;
        return;
    }
    *target += *from.lock().unwrap();
}

fn main() {
    let (first, second) = (Arc::new(Mutex::new(1)), Arc::new(Mutex::new(2)));
    merge(&first, &second);
    merge(&first, &first.clone());
}
