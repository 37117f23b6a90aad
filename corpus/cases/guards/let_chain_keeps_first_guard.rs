//! A temporary in the first link of a let chain lives through the second.
//@ edition: 2024
//@ expect: double_lock

use std::collections::HashMap;
use std::sync::Mutex;

fn main() {
    let parents = Mutex::new(HashMap::from([(3, 2), (2, 1)]));
    if let Some(parent) = parents.lock().unwrap().get(&3).copied()
        && parent > 0
        && parents.lock().unwrap().contains_key(&parent) //~ blocks
    {
        println!("has a grandparent");
    }
}
