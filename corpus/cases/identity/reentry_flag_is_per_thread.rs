//! The re-entry flag is thread-local, so a helper thread does not see it.
//@ edition: 2021
//@ expect: join_while_locked

use std::cell::Cell;
use std::sync::Mutex;
use std::thread;

static SINK: Mutex<Vec<u32>> = Mutex::new(Vec::new());

thread_local!(static INSIDE: Cell<bool> = const { Cell::new(false) });

fn emit(code: u32) {
    if INSIDE.replace(true) {
        return;
    }
    let mut sink = SINK.lock().unwrap(); //~ blocks
    sink.push(code);
    if code == 0 {
        thread::spawn(|| emit(1)).join().unwrap(); //~ blocks
    }
    drop(sink);
    INSIDE.set(false);
}

fn main() {
    emit(0);
}
