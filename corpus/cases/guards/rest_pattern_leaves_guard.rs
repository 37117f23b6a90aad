//! A pattern with `..` moves one field, and the guard stays in the variable.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Mutex, MutexGuard};

struct Lookup<'a> {
    name: String,
    _table: MutexGuard<'a, Vec<String>>,
}

fn find(table: &Mutex<Vec<String>>) -> Lookup<'_> {
    Lookup { name: "a".into(), _table: table.lock().unwrap() }
}

fn name_of(Lookup { name, .. }: Lookup, table: &Mutex<Vec<String>>) {
    table.lock().unwrap().push(name); //~ blocks
}

fn main() {
    let table = Mutex::default();
    name_of(find(&table), &table);
}
