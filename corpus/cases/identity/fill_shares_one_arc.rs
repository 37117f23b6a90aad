//! `fill` clones the handle into each slot.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};
fn main() {
    let mut shards = vec![Arc::new(Mutex::new(0)), Arc::new(Mutex::new(1))];
    shards.fill(Arc::default());
    let _first = shards[0].lock().unwrap();
    let _last = shards.last().unwrap().lock().unwrap(); //~ blocks
}
