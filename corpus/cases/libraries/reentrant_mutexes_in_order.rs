//! Two re-entrant mutexes are taken in one order.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::ReentrantMutex;
use std::thread;
use std::time::Duration;

static SCREEN: ReentrantMutex<u8> = ReentrantMutex::new(1);
static CURSOR: ReentrantMutex<u8> = ReentrantMutex::new(2);

fn main() {
    let painter = thread::spawn(|| {
        let screen = SCREEN.lock();
        thread::sleep(Duration::from_millis(300));
        *screen + *CURSOR.lock()
    });
    {
        let first = SCREEN.lock();
        thread::sleep(Duration::from_millis(300));
        println!("{}", *first + *CURSOR.lock());
    }
    painter.join().unwrap();
}
