//! `bump` lets others in and retakes the mutex, which the guard still releases.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::{Mutex, MutexGuard};

static TABLE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

fn fill() {
    let mut table = TABLE.lock();
    MutexGuard::bump(&mut table);
    table.push(1);
}

fn main() {
    fill();
    TABLE.lock().push(2);
}
