//! `io::copy` writes to a handle whose lock is held.
//@ edition: 2021
//@ expect: double_lock

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);
impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> { self.0.lock().unwrap().write(bytes) } //~ blocks
    fn flush(&mut self) -> io::Result<()> { Ok(()) }
}
fn main() { let log = Shared::default(); let _held = log.0.lock().unwrap(); io::copy(&mut &b"x"[..], &mut log.clone()).unwrap(); }
