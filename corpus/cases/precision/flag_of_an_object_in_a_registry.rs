//! Every sink is made unshared, so the branch that locks is dead.
//@ edition: 2021
//@ expect: clean

use std::collections::HashMap;
use std::sync::Mutex;
static TOTAL: Mutex<u64> = Mutex::new(0);
struct Sink {
    is_shared: bool,
    seen: u64,
}
impl Sink {
    fn private() -> Self {
        Sink { is_shared: false, seen: 0 }
    }
    fn add(&mut self, amount: u64) {
        if self.is_shared {
            *TOTAL.lock().unwrap() += amount
        } else {
            self.seen += amount
        }
    }
}
fn main() {
    let mut sinks = HashMap::new();
    for name in std::env::args() {
        sinks.insert(name, Sink::private());
    }
    let total = TOTAL.lock().unwrap();
    for sink in sinks.values_mut() {
        sink.add(*total);
    }
}
