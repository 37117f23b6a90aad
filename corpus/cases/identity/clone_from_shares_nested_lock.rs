//! `clone_from_slice` makes two configurations share one lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};

#[derive(Clone, Default)]
struct Profile {
    limits: Arc<Mutex<u32>>,
}

fn main() {
    let defaults = [Profile::default()];
    let mut custom = [Profile::default()];
    custom.clone_from_slice(&defaults);
    let base = defaults[0].limits.lock().unwrap();
    *custom[0].limits.lock().unwrap() = *base + 1; //~ blocks
}
