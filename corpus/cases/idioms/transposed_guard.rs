//! An optional lock's guard goes through `transpose`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let lock = Mutex::new(1); let _held = Some(&lock).map(Mutex::lock).transpose().ok().flatten(); *lock.lock().unwrap() = 2; } //~ blocks
