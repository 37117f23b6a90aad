//! The last round's result is alive while the next is made.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Mutex, MutexGuard};
fn ready(state: &Mutex<u32>) -> Result<(), MutexGuard<'_, u32>> { let mut it = state.lock().unwrap(); *it += 1; if *it > 2 { Ok(()) } else { Err(it) } } //~ blocks
fn main() { let state = Mutex::new(0); let mut last = ready(&state); while last.is_err() { last = ready(&state) } }
