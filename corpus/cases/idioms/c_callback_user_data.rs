//! A C-style callback gets the state back from a `void` pointer.
//@ edition: 2021
//@ expect: double_lock

use std::{ffi::c_void, sync::Mutex};
struct State { seen: Mutex<u32> }
// SAFETY: the pointer is the one that `main` passes.
extern "C" fn on_item(data: *mut c_void) { *unsafe { &*(data as *const State) }.seen.lock().unwrap() += 1 } //~ blocks
fn each(callback: extern "C" fn(*mut c_void), data: *mut c_void) { callback(data) }
fn main() { let state = State { seen: Mutex::new(0) }; let _seen = state.seen.lock().unwrap(); each(on_item, &state as *const State as *mut c_void) }
