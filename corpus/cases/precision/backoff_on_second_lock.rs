//! The reverse order only tries the second lock, and backs off.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::{Mutex, MutexGuard};
use std::thread;
use std::time::Duration;

static PARENT: Mutex<u32> = Mutex::new(0);
static CHILD: Mutex<u32> = Mutex::new(0);

fn upward() {
    let mut child = CHILD.lock();
    let parent = match PARENT.try_lock_for(Duration::from_millis(5)) {
        Some(parent) => parent,
        None => MutexGuard::unlocked_fair(&mut child, || PARENT.lock()),
    };
    *child += *parent;
}

fn main() {
    let other = thread::spawn(upward);
    {
        let parent = PARENT.lock();
        *CHILD.lock() += *parent;
    }
    other.join().unwrap();
}
