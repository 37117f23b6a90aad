//! A set drops the value that it already has.
//@ edition: 2021
//@ expect: double_lock

use std::{collections::BTreeSet, sync::Mutex};
static LIVE: Mutex<BTreeSet<Ticket>> = Mutex::new(BTreeSet::new());
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ticket(u32);
impl Drop for Ticket { fn drop(&mut self) { println!("{}", LIVE.lock().unwrap().len()) } } //~ blocks
fn main() { for _ in 0..2 { LIVE.lock().unwrap().insert(Ticket(1)); } }
