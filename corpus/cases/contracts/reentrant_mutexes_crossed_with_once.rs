//! A `Once` and a reentrant mutex are entered in opposite orders.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: lock_cycle

use parking_lot::{Once, ReentrantMutex};
use std::thread::{self, sleep};
use std::time::Duration;

static INTERPRETER: ReentrantMutex<()> = ReentrantMutex::new(());
static IMPORT: Once = Once::new();

fn import() {
    let load = || {
        sleep(Duration::from_millis(400));
        let _inside = INTERPRETER.lock(); //~ blocks
    };
    IMPORT.call_once(load); //~ blocks
}

fn main() {
    let _inside = INTERPRETER.lock();
    thread::spawn(import);
    sleep(Duration::from_millis(200));
    import();
}
