//! A writer that has been flushed writes nothing when it is dropped.
//@ edition: 2021
//@ expect: clean

use std::{io::{self, BufWriter, Write}, sync::Mutex};
static OUT: Mutex<Vec<u8>> = Mutex::new(Vec::new());
struct Sink;
impl Write for Sink { fn write(&mut self, bytes: &[u8]) -> io::Result<usize> { OUT.lock().unwrap().write(bytes) } fn flush(&mut self) -> io::Result<()> { Ok(()) } }
fn main() { let mut out = BufWriter::new(Sink); out.write_all(b"x").unwrap(); out.flush().unwrap(); let _out = OUT.lock().unwrap(); drop(out) }
