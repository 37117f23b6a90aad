//! `fold` carries the previous guard while the closure locks the same mutex.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

fn main() {
    let total = Mutex::new(0);
    let last = (1..4).fold(None, |_previous, step| {
        let mut guard = total.lock().unwrap(); //~ blocks
        *guard += step;
        Some(guard)
    });
    println!("{last:?}");
}
