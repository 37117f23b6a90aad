//! Each use of a `const` holding a mutex is a new lock.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

struct Bucket {
    items: Mutex<Vec<u32>>,
}

const EMPTY: Bucket = Bucket { items: Mutex::new(Vec::new()) };
static YOUNG: Bucket = EMPTY;
static OLD: Bucket = EMPTY;

fn main() {
    let mut young = YOUNG.items.lock().unwrap();
    OLD.items.lock().unwrap().append(&mut young);
    let scratch = EMPTY;
    scratch.items.lock().unwrap().append(&mut young);
}
