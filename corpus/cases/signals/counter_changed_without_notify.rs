//! The last job lowers the count, and no one tells the waiter.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{Arc, Condvar, Mutex};

struct Latch {
    left: Mutex<u32>,
    changed: Condvar,
}

impl Latch {
    fn count_down(&self) {
        *self.left.lock().unwrap() -= 1;
    }

    fn wait(&self) {
        let mut left = self.left.lock().unwrap();
        while *left > 0 {
            left = self.changed.wait(left).unwrap(); //~ blocks
        }
    }
}

fn main() {
    let latch = Arc::new(Latch { left: Mutex::new(1), changed: Condvar::new() });
    let theirs = latch.clone();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(300));
        theirs.count_down()
    });
    latch.wait();
}
