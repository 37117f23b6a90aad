//! A bare path, a block and a called `move` closure each consume the guard.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

#[allow(path_statements, unused_must_use)]
fn main() {
    let count = Mutex::new(0);
    let first = count.lock().unwrap();
    first;
    let second = count.lock().unwrap();
    let value = *{ second };
    let mut third = count.lock().unwrap();
    (move || *third += value)();
    *count.lock().unwrap() += 1;
}
