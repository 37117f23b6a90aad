//! A heap compares with `PartialOrd`.
//@ edition: 2021
//@ expect: double_lock

use std::{cmp::Ordering, collections::BinaryHeap, sync::Mutex};
static RANKS: Mutex<[u32; 2]> = Mutex::new([0, 1]);
#[derive(PartialEq, Eq)]
struct Job(usize);
impl PartialOrd for Job {
    fn partial_cmp(&self, other: &Job) -> Option<Ordering> {
        let ranks = RANKS.lock().unwrap(); //~ blocks
        ranks[self.0].partial_cmp(&ranks[other.0])
    }
}
impl Ord for Job {
    fn cmp(&self, other: &Job) -> Ordering {
        self.0.cmp(&other.0)
    }
}
fn main() {
    let mut heap = BinaryHeap::new();
    let _ranks = RANKS.lock().unwrap();
    heap.push(Job(0));
    heap.push(Job(1));
}
