//! A slice pattern takes guards out of an array.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let (left, right) = (Mutex::new(1), Mutex::new(2));
    let [first, _rest @ ..] = [&left, &right].map(|it| it.lock().unwrap());
    drop(first);
    *right.lock().unwrap() = 0; //~ blocks
}
