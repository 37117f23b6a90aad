//! `join` borrows each part.
//@ edition: 2021
//@ expect: double_lock

use std::{borrow::Borrow, sync::Mutex};
static NAMES: Mutex<&str> = Mutex::new("a");
struct Symbol;
impl Borrow<str> for Symbol { fn borrow(&self) -> &str { *NAMES.lock().unwrap() } } //~ blocks
fn main() { let _names = NAMES.lock().unwrap(); println!("{}", [Symbol, Symbol].join(",")) }
