//! A boxed iterator yields the held lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Shards { first: Mutex<u32>, rest: Vec<Mutex<u32>> }
impl Shards { fn all(&self) -> Box<dyn Iterator<Item = &Mutex<u32>> + '_> { Box::new(std::iter::once(&self.first).chain(&self.rest)) } }
fn main() { let shards = Shards { first: Mutex::new(1), rest: Vec::new() }; let mut first = shards.first.lock().unwrap(); *first = shards.all().map(|it| *it.lock().unwrap()).sum(); } //~ blocks
