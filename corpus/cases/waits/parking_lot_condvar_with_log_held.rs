//! parking_lot's `wait` borrows one guard and releases only that; the notifier needs the other.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: wait_while_locked

use parking_lot::{Condvar, Mutex};
use std::thread;

static LOG: Mutex<Vec<&str>> = Mutex::new(Vec::new());
static READY: Mutex<bool> = Mutex::new(false);
static CHANGED: Condvar = Condvar::new();

fn main() {
    let mut log = LOG.lock();
    let loader = thread::spawn(|| {
        LOG.lock().push("loaded"); //~ blocks
        *READY.lock() = true;
        CHANGED.notify_all();
    });
    let mut ready = READY.lock();
    if !*ready {
        CHANGED.wait(&mut ready); //~ blocks
    }
    log.push("woken");
    drop(ready);
    drop(log);
    loader.join().unwrap();
}
