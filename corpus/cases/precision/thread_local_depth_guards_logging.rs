//! A thread-local flag keeps the logger from entering itself.
//@ edition: 2021
//@ expect: clean

use std::cell::Cell;
use std::sync::Mutex;
thread_local!(static INSIDE: Cell<bool> = Cell::new(false));
static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());
fn log(line: &str) {
    if INSIDE.with(|it| it.replace(true)) { return }
    let mut lines = LINES.lock().unwrap();
    if lines.len() > 1 { log("many lines") }
    lines.push(line.to_owned());
    drop(lines);
    INSIDE.with(|it| it.set(false));
}
fn main() { for _ in 0..4 { log("a") } }
