//! `PeekMut` compares when it is dropped.
//@ edition: 2021
//@ expect: double_lock

use std::{cmp::Ordering, collections::BinaryHeap, sync::Mutex};
static RANKS: Mutex<u32> = Mutex::new(0);
#[derive(PartialEq, Eq)] struct Job(u32);
impl PartialOrd for Job { fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(self.cmp(other)) } }
impl Ord for Job { fn cmp(&self, other: &Self) -> Ordering { let _ranks = RANKS.lock().unwrap(); self.0.cmp(&other.0) } } //~ blocks
fn main() { let mut jobs = BinaryHeap::from([Job(1), Job(2)]); let mut top = jobs.peek_mut().unwrap(); top.0 = 0; let _ranks = RANKS.lock().unwrap(); drop(top) }
