//! A formatter only tries the lock.
//@ edition: 2021
//@ expect: clean

use std::{fmt, sync::Mutex};
struct Cell(Mutex<u32>);
impl fmt::Display for Cell { fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result { self.0.try_lock().map_or(Ok(()), |it| write!(f, "{it}")) } }
fn main() { let cell = Cell(Mutex::new(0)); let _held = cell.0.lock().unwrap(); println!("{cell}") }
