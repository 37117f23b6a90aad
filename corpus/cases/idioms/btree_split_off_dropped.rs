//! The half that is split off is dropped under the guard.
//@ edition: 2021
//@ expect: double_lock

use std::{collections::BTreeMap, sync::Mutex};
static TIMERS: Mutex<BTreeMap<u32, Timer>> = Mutex::new(BTreeMap::new());
struct Timer;
impl Drop for Timer { fn drop(&mut self) { println!("{}", TIMERS.lock().unwrap().len()) } } //~ blocks
fn main() { let mut timers = TIMERS.lock().unwrap(); timers.insert(5, Timer); timers.split_off(&3); }
