//! Entries are split off under the lock and dropped after it.
//@ edition: 2021
//@ expect: clean

use std::collections::BTreeMap;
use std::sync::Mutex;

static TIMERS: Mutex<BTreeMap<u32, Timer>> = Mutex::new(BTreeMap::new());

struct Timer;

impl Drop for Timer {
    fn drop(&mut self) {
        println!("{} left", TIMERS.lock().unwrap().len());
    }
}

fn main() {
    let initial = BTreeMap::from([(1, Timer), (9, Timer)]);
    let old = std::mem::replace(&mut *TIMERS.lock().unwrap(), initial);
    drop(old);
    let late;
    let mut timers = TIMERS.lock().unwrap();
    late = timers.split_off(&5);
    println!("{}", late.len());
}
