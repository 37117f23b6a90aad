//! One caller swaps its arguments.
//@ edition: 2021
//@ expect: lock_cycle

use std::sync::Mutex;
fn both<'a>(mut first: &'a Mutex<u32>, mut second: &'a Mutex<u32>, is_reversed: bool) {
    if is_reversed {
        std::mem::swap(&mut first, &mut second)
    }
    let _first = first.lock().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(100));
    let _second = second.lock().unwrap(); //~ blocks
}
fn main() {
    let (a, b) = (Mutex::new(0), Mutex::new(0));
    std::thread::scope(|scope| {
        scope.spawn(|| both(&a, &b, true));
        both(&a, &b, false)
    });
}
