//! The handle goes through a `usize`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
// SAFETY: the address is that of a lock that outlives the call.
fn clear(address: usize) { *unsafe { &*(address as *const Mutex<u32>) }.lock().unwrap() = 0 } //~ blocks
fn main() { let count = Mutex::new(1u32); let _held = count.lock().unwrap(); clear(&count as *const _ as usize) }
