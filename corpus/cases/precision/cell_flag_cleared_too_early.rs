//! The flag that keeps the logger from entering itself is cleared too early.
//@ edition: 2021
//@ expect: double_lock

use std::cell::Cell;
use std::sync::Mutex;

thread_local!(static INSIDE: Cell<bool> = Cell::new(false));
static LINES: Mutex<u8> = Mutex::new(0);

fn begin() {
    INSIDE.with(|it| it.set(true))
}

fn log() {
    if INSIDE.get() {
        return;
    }
    begin();
    let lines = LINES.lock().unwrap(); //~ blocks
    INSIDE.set(false);
    log();
    drop(lines);
    INSIDE.set(false)
}

fn main() {
    log()
}
