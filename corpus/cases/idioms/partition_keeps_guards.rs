//! `partition` keeps both halves.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let only = Mutex::new(0); let (_busy, _idle): (Vec<_>, Vec<_>) = only.lock().into_iter().partition(|it| **it > 0); *only.lock().unwrap() = 1; } //~ blocks
