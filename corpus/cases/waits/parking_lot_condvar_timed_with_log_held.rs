//! `wait_for` gives up, so the notifier gets the other lock in the end.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::{Condvar, Mutex};
use std::thread;
use std::time::Duration;

static LOG: Mutex<Vec<&str>> = Mutex::new(Vec::new());
static READY: Mutex<bool> = Mutex::new(false);
static CHANGED: Condvar = Condvar::new();

fn main() {
    let mut log = LOG.lock();
    let loader = thread::spawn(|| {
        LOG.lock().push("loaded");
        *READY.lock() = true;
        CHANGED.notify_all();
    });
    let mut ready = READY.lock();
    if !*ready {
        CHANGED.wait_for(&mut ready, Duration::from_millis(100));
    }
    log.push("woken");
    drop(ready);
    drop(log);
    loader.join().unwrap();
}
