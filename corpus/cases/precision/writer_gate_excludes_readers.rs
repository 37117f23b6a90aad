//! One order runs under a read of the gate and the other under its write.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::{Mutex, RwLock};
use std::thread;

#[derive(Default)]
struct Engine {
    gate: RwLock<()>,
    log: Mutex<u32>,
    table: Mutex<u32>,
}

impl Engine {
    fn put(&self) {
        let _shared = self.gate.read();
        let log = self.log.lock();
        *self.table.lock() += *log;
    }

    fn compact(&self) {
        let _alone = self.gate.write();
        let table = self.table.lock();
        *self.log.lock() = *table;
    }
}

fn main() {
    let engine = Engine::default();
    thread::scope(|s| {
        s.spawn(|| engine.put());
        s.spawn(|| engine.put());
        engine.compact();
    });
}
