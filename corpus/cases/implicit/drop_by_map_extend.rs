//! `extend` replaces an entry, and drops the old value.
//@ edition: 2021
//@ expect: double_lock

use std::collections::BTreeMap;
use std::sync::Mutex;
struct Timer;
impl Drop for Timer {
    fn drop(&mut self) {
        drop(TIMERS.lock()) //~ blocks
    }
}
static TIMERS: Mutex<BTreeMap<u32, Timer>> = Mutex::new(BTreeMap::new());
fn main() {
    let mut timers = TIMERS.lock().unwrap();
    timers.extend([(1, Timer), (1, Timer)]);
}
