//! `LazyLock::force` has run the initialiser before the mutex is taken.
//@ edition: 2021
//@ expect: clean

use std::sync::{LazyLock, Mutex};

static NAMES: Mutex<Vec<&str>> = Mutex::new(Vec::new());
static CAPACITY: LazyLock<usize> = LazyLock::new(|| NAMES.lock().unwrap().len() + 8);

fn main() {
    LazyLock::force(&CAPACITY);
    let mut names = NAMES.lock().unwrap();
    names.reserve(*CAPACITY);
}
