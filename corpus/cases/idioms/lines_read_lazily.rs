//! `lines` reads as it is advanced.
//@ edition: 2021
//@ expect: double_lock

use std::{io::{self, BufRead, BufReader, Read}, sync::Mutex};
static IN: Mutex<&[u8]> = Mutex::new(b"a\n");
struct Source;
impl Read for Source { fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> { IN.lock().unwrap().read(bytes) } } //~ blocks
fn main() { let mut lines = BufReader::new(Source.take(9).chain(io::empty())).lines(); let _in = IN.lock().unwrap(); lines.next(); }
