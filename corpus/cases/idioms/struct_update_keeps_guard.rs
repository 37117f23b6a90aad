//! Struct update syntax moves the guard on.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Mutex, MutexGuard};
struct Cursor<'a> { at: usize, rows: MutexGuard<'a, Vec<u8>> }
fn main() {
    let rows = Mutex::new(vec![1]);
    let next = { let first = Cursor { at: 0, rows: rows.lock().unwrap() }; Cursor { at: first.at + 1, ..first } };
    rows.lock().unwrap().truncate(next.at + next.rows.len()); //~ blocks
}
