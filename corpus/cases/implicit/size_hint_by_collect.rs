//! `collect` asks for the size.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Rows<'a>(&'a Mutex<usize>, usize);
impl Iterator for Rows<'_> {
    type Item = usize;
    fn next(&mut self) -> Option<usize> {
        self.1 = self.1.checked_sub(1)?;
        Some(self.1)
    }
    fn size_hint(&self) -> (usize, Option<usize>) {
        (*self.0.lock().unwrap(), None) //~ blocks
    }
}
fn main() {
    let count = Mutex::new(2);
    let held = count.lock().unwrap();
    let _: Vec<_> = Rows(&count, *held).collect();
}
