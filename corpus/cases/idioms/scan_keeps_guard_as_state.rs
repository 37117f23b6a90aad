//! `scan` keeps the guard as its state.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let next = Mutex::new(0); for id in (0..2).scan(next.lock().unwrap(), |next, _| { **next += 1; Some(**next) }) { *next.lock().unwrap() = id } } //~ blocks
