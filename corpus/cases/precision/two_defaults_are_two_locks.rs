//! Two fields that `<_>::default()` makes are two locks.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};
pub struct Inner { inbox: Mutex<Vec<u8>>, queue: Mutex<String> }
pub struct Mail { inner: Arc<Inner> }
impl Mail {
    pub fn new() -> Self { Self { inner: Arc::new(Inner { inbox: <_>::default(), queue: <_>::default() }) } }
    fn inbox(&self) -> &Mutex<Vec<u8>> { &self.inner.inbox }
    fn queue(&self) -> &Mutex<String> { &self.inner.queue }
    fn deliver(&self) {
        let _inbox = self.inbox().lock().unwrap();
        self.queue().lock().unwrap().push('x');
    }
}
pub fn run() { Mail::new().deliver() }

fn main() { run() }
