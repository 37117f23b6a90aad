//! A set drops the value that it already has.
//@ edition: 2021
//@ expect: double_lock

use std::collections::BTreeSet;
use std::sync::Mutex;
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Name(u32);
impl Drop for Name {
    fn drop(&mut self) {
        drop(NAMES.lock()) //~ blocks
    }
}
static NAMES: Mutex<BTreeSet<Name>> = Mutex::new(BTreeSet::new());
fn main() {
    let mut names = NAMES.lock().unwrap();
    names.insert(Name(1));
    names.insert(Name(1));
}
