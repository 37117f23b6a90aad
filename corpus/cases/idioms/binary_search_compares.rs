//! A search compares under the guard of one element.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let rows = [Mutex::new(1), Mutex::new(2)];
    let first = rows[1].lock().unwrap();
    let _ = rows.binary_search_by(|it| it.lock().unwrap().cmp(&first)); //~ blocks
}
