//! A new session is published through a `Weak` before its constructor locks it.
//@ edition: 2021
//@ expect: lock_cycle

use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, sleep};
use std::time::Duration;

static SESSIONS: Mutex<Vec<Weak<Mutex<u32>>>> = Mutex::new(Vec::new());

fn open() -> Arc<Mutex<u32>> {
    let session = Arc::new_cyclic(|me| {
        SESSIONS.lock().unwrap().push(me.clone());
        Mutex::new(0)
    });
    let mut id = session.lock().unwrap();
    sleep(Duration::from_millis(400));
    *id = SESSIONS.lock().unwrap().len() as u32; //~ blocks
    drop(id);
    session
}

fn main() {
    thread::spawn(|| {
        sleep(Duration::from_millis(150));
        for session in SESSIONS.lock().unwrap().iter().filter_map(Weak::upgrade) {
            *session.lock().unwrap() = 0; //~ blocks
        }
    });
    open();
}
