//! Re-entrant mutexes still exclude other threads, so opposite orders hang.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: lock_cycle

use parking_lot::ReentrantMutex;
use std::thread;
use std::time::Duration;

static SCREEN: ReentrantMutex<u8> = ReentrantMutex::new(1);
static CURSOR: ReentrantMutex<u8> = ReentrantMutex::new(2);

fn main() {
    let painter = thread::spawn(|| {
        let screen = SCREEN.lock();
        thread::sleep(Duration::from_millis(300));
        *screen + *CURSOR.lock() //~ blocks
    });
    {
        let first = CURSOR.lock();
        thread::sleep(Duration::from_millis(300));
        println!("{}", *first + *SCREEN.lock()); //~ blocks
    }
    painter.join().unwrap();
}
