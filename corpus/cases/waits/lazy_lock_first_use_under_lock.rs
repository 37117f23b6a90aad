//! Dereferencing a `LazyLock` runs its initialiser, which needs the mutex that is held.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{LazyLock, Mutex};

static NAMES: Mutex<Vec<&str>> = Mutex::new(Vec::new());
static CAPACITY: LazyLock<usize> = LazyLock::new(|| {
    NAMES.lock().unwrap().len() + 8 //~ blocks
});

fn main() {
    let mut names = NAMES.lock().unwrap();
    names.reserve(*CAPACITY);
}
