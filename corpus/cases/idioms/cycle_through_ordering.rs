//! `PartialOrd` locks both sides, and two threads compare in turn.
//@ edition: 2021
//@ expect: lock_cycle

use std::{cmp::Ordering, sync::Mutex, thread, time::Duration};
struct Version(Mutex<u32>);
impl PartialEq for Version { fn eq(&self, _: &Self) -> bool { false } }
impl PartialOrd for Version {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let own = self.0.lock().unwrap();
        thread::sleep(Duration::from_millis(50));
        own.partial_cmp(&other.0.lock().unwrap()) //~ blocks
    }
}
fn main() { let (old, new) = (Version(Mutex::new(1)), Version(Mutex::new(2))); thread::scope(|scope| { scope.spawn(|| old < new); let _ = new > old; }); }
