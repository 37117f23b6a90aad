//! A hand-written `Clone` makes a new lock, so `clone_from` shares nothing.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};

#[derive(Default)]
struct Sheet(Arc<Mutex<u32>>);

impl Clone for Sheet {
    fn clone(&self) -> Sheet {
        Sheet(Arc::new(Mutex::new(*self.0.lock().unwrap())))
    }
}

fn main() {
    let original = Sheet::default();
    let mut copy = Sheet::default();
    copy.clone_from(&original);
    let source = original.0.lock().unwrap();
    *copy.0.lock().unwrap() += *source;
}
