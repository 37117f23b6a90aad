//! An associated constant of the policy rules out the second lock.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

static HEAP: Mutex<u32> = Mutex::new(0);

trait Policy {
    const LOCKS: bool = true;
}

struct Shared;
struct Held;

impl Policy for Shared {}
impl Policy for Held {
    const LOCKS: bool = false;
}

fn sweep<P: Policy>() {
    if P::LOCKS {
        *HEAP.lock().unwrap() += 1;
    }
}

fn main() {
    sweep::<Shared>();
    let _heap = HEAP.lock().unwrap();
    sweep::<Held>();
}
