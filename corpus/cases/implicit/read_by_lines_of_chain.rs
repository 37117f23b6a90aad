//! `lines` on a buffered chain calls the user's `Read`, under the lock it needs.
//@ edition: 2021
//@ expect: double_lock

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Mutex;

struct Metered<'a>(&'a Mutex<usize>);

impl Read for Metered<'_> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        *self.0.lock().unwrap() += 1; //~ blocks
        Ok(0)
    }
}

fn main() {
    let reads = Mutex::new(0);
    let input = BufReader::new("header\n".as_bytes().chain(Metered(&reads)).take(64));
    let mut total = reads.lock().unwrap();
    for line in input.lines().map_while(Result::ok) {
        *total += line.len();
    }
}
