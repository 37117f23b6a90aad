//! `enumerate` forwards `nth`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Rows<'a>(&'a Mutex<usize>);
impl Iterator for Rows<'_> {
    type Item = usize;
    fn next(&mut self) -> Option<usize> {
        Some(0)
    }
    fn nth(&mut self, n: usize) -> Option<usize> {
        Some(*self.0.lock().unwrap() + n) //~ blocks
    }
}
fn main() {
    let at = Mutex::new(0);
    let _held = at.lock().unwrap();
    Rows(&at).enumerate().nth(3);
}
