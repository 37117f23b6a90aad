//! The macro's `guard` is not the caller's, so the caller drops a different one.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

static QUEUE: Mutex<u32> = Mutex::new(0);
static STATS: Mutex<u32> = Mutex::new(0);

macro_rules! exclusive {
    ($lock:expr; $($step:stmt);*) => {
        let guard = $lock.lock().unwrap();
        let _ = *guard;
        $($step)*
    };
}

fn main() {
    let guard = STATS.lock().unwrap();
    exclusive!(QUEUE; println!("busy"); drop(guard));
    *QUEUE.lock().unwrap() += 1; //~ blocks
}
