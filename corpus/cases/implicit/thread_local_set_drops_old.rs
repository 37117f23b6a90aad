//! `LocalKey::set` drops the previous span, whose destructor needs the held lock.
//@ edition: 2021
//@ expect: double_lock

use std::cell::RefCell;
use std::sync::Mutex;

static SPANS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

struct Span(u32);

impl Drop for Span {
    fn drop(&mut self) {
        SPANS.lock().unwrap().retain(|id| *id != self.0); //~ blocks
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Span>> = const { RefCell::new(None) };
}

fn enter(id: u32) {
    let mut spans = SPANS.lock().unwrap();
    spans.push(id);
    CURRENT.set(Some(Span(id)));
}

fn main() {
    enter(1);
    enter(2);
}
