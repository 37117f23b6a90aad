//! The default that is not needed is dropped under the guard.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static FREE: Mutex<Vec<u32>> = Mutex::new(Vec::new());
struct Slot(u32);
impl Drop for Slot { fn drop(&mut self) { FREE.lock().unwrap().push(self.0) } } //~ blocks
fn main() { FREE.lock().unwrap().push(1); let _slot = FREE.lock().unwrap().pop().map(Slot).unwrap_or(Slot(0)); }
