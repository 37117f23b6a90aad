//! The depth is back at zero under the guard.
//@ edition: 2021
//@ expect: double_lock

use std::{cell::Cell, sync::Mutex};
struct Canvas { depth: Cell<u32>, shapes: Mutex<u32> }
impl Canvas {
    fn changed(&self) { if self.depth.get() == 0 { *self.shapes.lock().unwrap() += 1 } } //~ blocks
    fn batch(&self) { self.depth.set(self.depth.get() + 1); let _shapes = self.shapes.lock().unwrap(); self.depth.set(self.depth.get() - 1); self.changed() }
}
fn main() { let all: Vec<_> = std::env::args().map(|_| Canvas { depth: Cell::new(0), shapes: Mutex::new(0) }).collect(); all.iter().for_each(Canvas::batch) }
