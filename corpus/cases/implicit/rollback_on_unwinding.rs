//! An index out of range unwinds past `forget`, so the rollback runs under the lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
use std::{mem, panic};

static JOURNAL: Mutex<Vec<u32>> = Mutex::new(Vec::new());

struct Rollback;

impl Drop for Rollback {
    fn drop(&mut self) {
        JOURNAL.lock().unwrap().clear(); //~ blocks
    }
}

fn apply(slot: usize) {
    let mut journal = JOURNAL.lock().unwrap();
    let rollback = Rollback;
    journal[slot] += 1;
    mem::forget(rollback);
}

fn main() {
    let _ = panic::catch_unwind(|| apply(3));
}
