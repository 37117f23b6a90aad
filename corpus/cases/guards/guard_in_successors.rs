//! Hand-over-hand locking comes back to its start.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let nodes = [Mutex::new(0usize)];
    let mut walk = std::iter::successors(Some(nodes[0].lock().unwrap()), |it| nodes[**it].lock().ok()); //~ blocks
    walk.next();
}
