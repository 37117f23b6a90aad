//! The flag's guard is a temporary, so the workers in the vector can finish.
//@ edition: 2021
//@ expect: clean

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
        let is_closed = *closed.lock().unwrap();
        if is_closed {
            return;
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        *self.closed.lock().unwrap() = true;
        for worker in self.workers.drain(..) {
            worker.join().unwrap();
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
