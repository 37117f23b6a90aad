//! `rev` takes from the back.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Rows<'a>(&'a Mutex<Vec<u32>>);
impl Iterator for Rows<'_> {
    type Item = u32;
    fn next(&mut self) -> Option<u32> {
        None
    }
}
impl DoubleEndedIterator for Rows<'_> {
    fn next_back(&mut self) -> Option<u32> {
        self.0.lock().unwrap().pop() //~ blocks
    }
}
fn main() {
    let rows = Mutex::new(vec![]);
    let mut held = rows.lock().unwrap();
    for row in Rows(&rows).map(|it| it + 1).rev() {
        held.push(row)
    }
}
