//! `into_inner` writes what is buffered.
//@ edition: 2021
//@ expect: double_lock

use std::{io::{self, BufWriter, Write}, sync::Mutex};
static OUT: Mutex<Vec<u8>> = Mutex::new(Vec::new());
struct Sink;
impl Write for Sink { fn write(&mut self, bytes: &[u8]) -> io::Result<usize> { OUT.lock().unwrap().write(bytes) } fn flush(&mut self) -> io::Result<()> { Ok(()) } } //~ blocks
fn main() { let mut out = BufWriter::new(Sink); out.write_all(b"x").unwrap(); let _out = OUT.lock().unwrap(); let _ = out.into_inner(); }
