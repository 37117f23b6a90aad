//! An RAII marker keeps the hook from entering itself.
//@ edition: 2021
//@ expect: clean

use std::cell::Cell;
use std::sync::Mutex;
thread_local!(static BUSY: Cell<bool> = const { Cell::new(false) });
struct Busy;
impl Busy { fn enter() -> Option<Busy> { if BUSY.get() { None } else { BUSY.set(true); Some(Busy) } } }
impl Drop for Busy { fn drop(&mut self) { BUSY.set(false) } }
static SAMPLES: Mutex<Vec<usize>> = Mutex::new(Vec::new());
fn grow(samples: &mut Vec<usize>) { record(samples.len()); samples.reserve(1) }
fn record(size: usize) { let Some(_busy) = Busy::enter() else { return }; let mut samples = SAMPLES.lock().unwrap(); grow(&mut samples); samples.push(size); }
fn main() { record(1) }
