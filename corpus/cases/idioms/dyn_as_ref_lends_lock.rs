//! `dyn AsRef` lends the lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};
fn clear(handle: &dyn AsRef<Mutex<u32>>) { *handle.as_ref().lock().unwrap() = 0 } //~ blocks
fn main() { let count = Arc::new(Mutex::new(1)); let _held = count.lock().unwrap(); clear(&count.clone()) }
