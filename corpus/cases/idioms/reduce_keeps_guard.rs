//! `min_by_key` gives the guard of the lightest.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let only = [Mutex::new(0)]; let _lightest = only.iter().map(|it| it.lock().unwrap()).min_by_key(|it| **it); *only[0].lock().unwrap() = 1; } //~ blocks
