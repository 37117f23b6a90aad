//! The last step of a builder ends the guard.
//@ edition: 2021
//@ expect: clean

use std::sync::{Mutex, MutexGuard};
struct Edit<'a>(MutexGuard<'a, Vec<u8>>);
impl Edit<'_> { fn add(mut self, it: u8) -> Self { self.0.push(it); self } fn done(self) -> usize { self.0.len() } }
fn main() { let rows = Mutex::new(Vec::new()); let count = Edit(rows.lock().unwrap()).add(1).add(2).done(); rows.lock().unwrap().truncate(count); }
