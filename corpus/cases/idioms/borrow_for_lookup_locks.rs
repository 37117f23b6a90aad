//! A lookup borrows each key.
//@ edition: 2021
//@ expect: double_lock

use std::{borrow::Borrow, collections::BTreeMap, sync::Mutex};
static NAMES: Mutex<Vec<&str>> = Mutex::new(Vec::new());
#[derive(PartialEq, Eq, PartialOrd, Ord)] struct Symbol(usize);
impl Borrow<str> for Symbol { fn borrow(&self) -> &str { NAMES.lock().unwrap()[self.0] } } //~ blocks
fn main() { let map = BTreeMap::from([(Symbol(0), 1)]); let mut names = NAMES.lock().unwrap(); names.push("a"); map.get("a"); }
