//! A `dyn` method lends a field's lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
trait Device { fn state(&self) -> &Mutex<u32>; fn reset(&self) { *self.state().lock().unwrap() = 0 } } //~ blocks
struct Disk(Mutex<u32>); struct Net { _id: u8, state: Mutex<u32> }
impl Device for Disk { fn state(&self) -> &Mutex<u32> { &self.0 } }
impl Device for Net { fn state(&self) -> &Mutex<u32> { &self.state } }
fn main() { let all: Vec<Box<dyn Device>> = vec![Box::new(Disk(Mutex::new(0))), Box::new(Net { _id: 0, state: Mutex::new(0) })]; for it in &all { let _state = it.state().lock().unwrap(); it.reset() } }
