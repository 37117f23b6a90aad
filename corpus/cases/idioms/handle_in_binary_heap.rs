//! The handle comes back from a heap, inside `Reverse`.
//@ edition: 2021
//@ expect: double_lock

use std::{cmp::{Ordering, Reverse}, collections::BinaryHeap, sync::{Arc, Mutex}};
struct Timer(u32, Arc<Mutex<u32>>);
impl PartialEq for Timer { fn eq(&self, other: &Self) -> bool { self.0 == other.0 } }
impl Eq for Timer {}
impl PartialOrd for Timer { fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(self.cmp(other)) } }
impl Ord for Timer { fn cmp(&self, other: &Self) -> Ordering { self.0.cmp(&other.0) } }
fn main() { let state = Arc::new(Mutex::new(0)); let mut due = BinaryHeap::from([Reverse(Timer(1, state.clone()))]); let _held = state.lock().unwrap(); while let Some(Reverse(it)) = due.pop() { *it.1.lock().unwrap() += 1 } } //~ blocks
