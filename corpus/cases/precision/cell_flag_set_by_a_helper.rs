//! A flag in a `Cell` keeps the logger from entering itself.
//@ edition: 2021
//@ expect: clean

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
    let lines = LINES.lock().unwrap();
    log();
    drop(lines);
    INSIDE.set(false)
}

fn main() {
    log()
}
