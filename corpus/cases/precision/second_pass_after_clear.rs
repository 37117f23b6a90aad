//! The guards are cleared before the locks are taken again.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
fn main() { let rows = [Mutex::new(1), Mutex::new(2)]; let mut held: Vec<_> = rows.iter().map(|it| it.lock().unwrap()).collect(); held.clear(); held.extend(rows.iter().map(|it| it.lock().unwrap())); }
