//! `collect` asks `size_hint`, through an adaptor.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Rows<'a>(&'a Mutex<usize>);
impl Iterator for Rows<'_> {
    type Item = usize;
    fn next(&mut self) -> Option<usize> {
        Some(0)
    }
    fn size_hint(&self) -> (usize, Option<usize>) {
        let n = *self.0.lock().unwrap(); //~ blocks
        (n, Some(n))
    }
}
impl ExactSizeIterator for Rows<'_> {}
fn main() {
    let at = Mutex::new(0);
    let _held = at.lock().unwrap();
    let _: Vec<_> = Rows(&at).map(|it| it + 1).take(3).collect();
}
