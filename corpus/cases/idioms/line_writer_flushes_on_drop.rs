//! A `LineWriter` writes its rest when it is dropped.
//@ edition: 2021
//@ expect: double_lock

use std::io::{self, LineWriter, Write};
use std::sync::Mutex;
static OUT: Mutex<Vec<u8>> = Mutex::new(Vec::new());
struct Sink;
impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> { OUT.lock().unwrap().write(bytes) } //~ blocks
    fn flush(&mut self) -> io::Result<()> { Ok(()) }
}
fn main() { let mut lines = LineWriter::new(Sink); lines.write_all(b"x").unwrap(); let _out = OUT.lock().unwrap(); drop(lines) }
