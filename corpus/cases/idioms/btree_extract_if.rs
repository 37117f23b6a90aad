//! The predicate of `extract_if` reads the list's length.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let all = Mutex::new(vec![1, 2]); let _old: Vec<_> = all.lock().unwrap().extract_if(.., |it| *it < all.lock().unwrap().len()).collect(); } //~ blocks
