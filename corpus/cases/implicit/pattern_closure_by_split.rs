//! A `str` pattern runs when the split is advanced.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let separators = Mutex::new(vec![',']);
    let parts = "a,b".split(|it: char| separators.lock().unwrap().contains(&it)); //~ blocks
    let mut held = separators.lock().unwrap();
    held.extend(parts.filter_map(|it| it.chars().next()));
}
