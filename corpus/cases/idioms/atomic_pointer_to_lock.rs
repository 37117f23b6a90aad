//! The lock is reached through an `AtomicPtr`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{atomic::{AtomicPtr, Ordering}, Mutex};
static CURRENT: AtomicPtr<Mutex<u32>> = AtomicPtr::new(std::ptr::null_mut());
// SAFETY: `main` has stored a leaked box.
fn current() -> &'static Mutex<u32> { unsafe { &*CURRENT.load(Ordering::Acquire) } }
fn main() { CURRENT.store(Box::into_raw(Box::default()), Ordering::Release); let _held = current().lock().unwrap(); *current().lock().unwrap() = 1; } //~ blocks
