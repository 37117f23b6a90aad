//! `peek` keeps the guard that it has made.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let only = Mutex::new(1);
    let mut guards = std::iter::once(&only).map(|it| it.lock().unwrap()).peekable();
    guards.peek();
    *only.lock().unwrap() = 2; //~ blocks
}
