//! A `OnceCell` keeps the guard that initialised it.
//@ edition: 2021
//@ expect: double_lock

use std::cell::OnceCell;
use std::sync::Mutex;
fn main() {
    let (lock, cell) = (Mutex::new(1), OnceCell::new());
    let value = **cell.get_or_init(|| lock.lock().unwrap());
    *lock.lock().unwrap() = value; //~ blocks
}
