//! The guard comes out of `catch_unwind`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let lock = Mutex::new(1); let _held = std::panic::catch_unwind(|| lock.lock().unwrap()); *lock.lock().unwrap() = 2; } //~ blocks
