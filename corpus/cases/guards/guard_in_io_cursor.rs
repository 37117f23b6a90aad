//! A `BufWriter` owns the guard.
//@ edition: 2021
//@ expect: double_lock

use std::{io::{self, BufWriter, Write}, sync::{Mutex, MutexGuard}};
struct Locked<'a>(MutexGuard<'a, Vec<u8>>);
impl Write for Locked<'_> { fn write(&mut self, bytes: &[u8]) -> io::Result<usize> { self.0.write(bytes) } fn flush(&mut self) -> io::Result<()> { Ok(()) } }
fn main() { let log = Mutex::new(Vec::new()); let mut out = BufWriter::new(Locked(log.lock().unwrap())); out.flush().unwrap(); log.lock().unwrap().clear(); } //~ blocks
