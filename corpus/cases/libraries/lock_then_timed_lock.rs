//! `try_lock_for` on a held mutex gives up.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::Mutex;
use std::time::Duration;

fn main() {
    let slot = Mutex::new(1);
    let held = slot.lock();
    if let Some(value) = slot.try_lock_for(Duration::from_millis(50)) {
        println!("{}", *value + *held);
    };
}
