//! Workers whose handles are kept in a vector are joined under the lock that they poll.
//@ edition: 2021
//@ expect: join_while_locked

use std::sync::{Arc, Mutex};
use std::thread;
use std::thread::JoinHandle;
use std::time::Duration;

struct Pool {
    closed: Arc<Mutex<bool>>,
    workers: Vec<JoinHandle<()>>,
}

fn work(closed: &Mutex<bool>) {
    loop {
        thread::sleep(Duration::from_millis(300));
        let is_closed = *closed.lock().unwrap(); //~ blocks
        if is_closed {
            return;
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut closed = self.closed.lock().unwrap();
        *closed = true;
        for worker in self.workers.drain(..) {
            worker.join().unwrap(); //~ blocks
        }
    }
}

fn main() {
    let mut pool = Pool {
        closed: Arc::default(),
        workers: Vec::new(),
    };
    for _ in 0..2 {
        let closed = Arc::clone(&pool.closed);
        pool.workers.push(thread::spawn(move || work(&closed)));
    }
}
