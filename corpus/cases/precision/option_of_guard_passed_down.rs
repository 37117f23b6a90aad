//! The callee locks only when the caller passes no guard.
//@ edition: 2021
//@ expect: clean

use std::sync::{Mutex, MutexGuard};

struct Log(Mutex<Vec<u32>>);

impl Log {
    fn append<'a>(&'a self, held: Option<MutexGuard<'a, Vec<u32>>>, entry: u32) {
        let mut entries = held.unwrap_or_else(|| self.0.lock().unwrap());
        entries.push(entry);
    }
}

fn main() {
    let log = Log(Mutex::default());
    log.append(None, 1);
    let held = log.0.lock().unwrap();
    log.append(Some(held), 2);
}
