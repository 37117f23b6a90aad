//! `str::split` runs its pattern as it is advanced.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let separator = Mutex::new(','); let mut parts = "a,b".split(|it| it == *separator.lock().unwrap()); let _held = separator.lock().unwrap(); parts.next(); } //~ blocks
