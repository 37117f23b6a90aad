//! One immutable condition decides both the first lock and the second.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

fn update(table: &Mutex<u32>, batch: bool) {
    let outer = batch.then(|| table.lock().unwrap());
    if !batch {
        *table.lock().unwrap() += 1;
    }
    drop(outer);
}

fn main() {
    let table = Mutex::new(0);
    update(&table, std::env::args().count() > 1);
    update(&table, true);
}
