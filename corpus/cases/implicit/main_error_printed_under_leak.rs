//! The error that `main` returns is printed with the lock still held.
//@ edition: 2021
//@ expect: leaked_guard

use std::{fmt, sync::Mutex};
static SOURCES: Mutex<u32> = Mutex::new(0);
struct Failure;
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", SOURCES.lock().unwrap()) //~ blocks
    }
}
fn main() -> Result<(), Failure> {
    std::mem::forget(SOURCES.lock());
    Err(Failure)
}
