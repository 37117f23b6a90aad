//! `dedup` compares two handles to one cell, and `eq` locks both.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};

#[derive(Clone)]
struct Cell(Arc<Mutex<u32>>);

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        *self.0.lock().unwrap() == *other.0.lock().unwrap() //~ blocks
    }
}

fn main() {
    let cell = Cell(Arc::default());
    let mut row = vec![cell; 2];
    row.dedup();
}
