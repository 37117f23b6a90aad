//! A guard from `try_lock_for` holds the mutex like any other.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: double_lock

use parking_lot::Mutex;
use std::time::Duration;

fn main() {
    let slot = Mutex::new(1);
    if let Some(value) = slot.try_lock_for(Duration::from_millis(50)) {
        *slot.lock() += *value; //~ blocks
    };
}
