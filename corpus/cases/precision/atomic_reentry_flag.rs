//! An atomic flag stops the logger from entering itself.
//@ edition: 2021
//@ expect: clean

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Mutex;

static BUSY: AtomicBool = AtomicBool::new(false);
static LINES: Mutex<Vec<&str>> = Mutex::new(Vec::new());

fn rotate(lines: &mut Vec<&str>) {
    lines.clear();
    log("rotated");
}

fn log(line: &'static str) {
    if BUSY.swap(true, Ordering::SeqCst) {
        return;
    }
    {
        let mut lines = LINES.lock().unwrap();
        lines.push(line);
        rotate(&mut lines);
    }
    BUSY.store(false, Ordering::SeqCst);
}

fn main() {
    log("start");
}
