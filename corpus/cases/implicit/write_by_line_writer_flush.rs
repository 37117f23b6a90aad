//! `writeln!` goes through a `LineWriter` and a `Box<dyn Write>`.
//@ edition: 2021
//@ expect: double_lock

use std::io::{self, LineWriter, Write};
use std::sync::{Arc, Mutex};
struct Capture(Arc<Mutex<Vec<u8>>>);
impl Write for Capture { fn write(&mut self, bytes: &[u8]) -> io::Result<usize> { self.0.lock().unwrap().write(bytes) } fn flush(&mut self) -> io::Result<()> { Ok(()) } } //~ blocks
fn main() { let bytes = Arc::new(Mutex::new(vec![])); let mut out: LineWriter<Box<dyn Write>> = LineWriter::new(Box::new(Capture(bytes.clone()))); let held = bytes.lock().unwrap(); writeln!(out, "{}", held.len()).unwrap(); }
