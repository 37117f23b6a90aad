//! An error keeps the guard while it is handled.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Mutex, MutexGuard};
enum Refused<'a> { Full(MutexGuard<'a, Vec<u8>>) }
fn add(queue: &Mutex<Vec<u8>>) -> Result<(), Refused<'_>> { let items = queue.lock().unwrap(); if items.is_empty() { Err(Refused::Full(items)) } else { Ok(()) } }
fn main() { let queue = Mutex::new(Vec::new()); if let Err(_) = add(&queue) { queue.lock().unwrap().clear() }; } //~ blocks
