//! `unlock_fair` consumes the guard and releases the mutex.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::{FairMutex, FairMutexGuard};

fn main() {
    let turn = FairMutex::new(0);
    let mut first = turn.lock();
    *first += 1;
    FairMutexGuard::unlock_fair(first);
    *turn.lock() += 1;
}
