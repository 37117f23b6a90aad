//! A transaction keeps its guards in a map, and locks a row again.
//@ edition: 2021
//@ expect: double_lock

use std::{collections::HashMap, sync::{Mutex, MutexGuard}};
struct Tx<'a> { held: HashMap<&'static str, MutexGuard<'a, u32>> }
fn main() {
    let row = Mutex::new(1);
    let mut tx = Tx { held: HashMap::new() };
    **tx.held.entry("row").or_insert_with(|| row.lock().unwrap()) += 1;
    println!("{}", row.lock().unwrap()); //~ blocks
}
