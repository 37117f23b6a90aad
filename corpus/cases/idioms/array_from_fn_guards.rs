//! `array::from_fn` takes one lock for each element.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let only = Mutex::new(0); let _all: [_; 2] = std::array::from_fn(|_| only.lock().unwrap()); } //~ blocks
