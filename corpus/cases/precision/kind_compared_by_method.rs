//! A method says which kind it is.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Debug,
    Audit,
}
impl Level {
    fn is_kept(self) -> bool {
        self != Level::Debug
    }
}
static AUDIT: Mutex<Vec<String>> = Mutex::new(Vec::new());
fn log(level: Level, text: impl Into<String>) {
    if level.is_kept() {
        AUDIT.lock().unwrap().push(text.into())
    } else {
        eprintln!("{}", text.into())
    }
}
fn main() {
    log(Level::Audit, "start");
    for line in AUDIT.lock().unwrap().iter() {
        log(Level::Debug, line)
    }
}
