//! A `FairMutex` is not re-entrant.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: double_lock

use parking_lot::FairMutex;

fn main() {
    let turn = FairMutex::new(0);
    let mut first = turn.lock();
    *first += 1;
    *turn.lock() += 1; //~ blocks
}
