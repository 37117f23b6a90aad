//! The stop flag is for all workers, and only one is notified.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{Arc, Condvar, Mutex};
use std::thread;

struct Gate {
    stopped: Mutex<bool>,
    changed: Condvar,
}

impl Gate {
    fn stop(&self) {
        *self.stopped.lock().unwrap() = true;
        self.changed.notify_one();
    }
    fn wait(&self) {
        let mut stopped = self.stopped.lock().unwrap();
        while !*stopped {
            stopped = self.changed.wait(stopped).unwrap(); //~ blocks
        }
    }
}

fn main() {
    let gate = Arc::new(Gate {
        stopped: Mutex::new(false),
        changed: Condvar::new(),
    });
    let workers: Vec<_> = (0..3)
        .map(|_| {
            let gate = gate.clone();
            thread::spawn(move || gate.wait())
        })
        .collect();
    thread::sleep(std::time::Duration::from_millis(300));
    gate.stop();
    for worker in workers {
        worker.join().unwrap();
    }
}
