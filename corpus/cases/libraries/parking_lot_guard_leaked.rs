//! `MutexGuard::leak` keeps the mutex locked for good.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: leaked_guard

use parking_lot::{Mutex, MutexGuard};

static TABLE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

fn fill() {
    let table = MutexGuard::leak(TABLE.lock());
    table.push(1);
}

fn main() {
    fill();
    TABLE.lock().push(2); //~ blocks
}
