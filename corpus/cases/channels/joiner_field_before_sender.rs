//! Fields drop in order, so the one that joins goes before the sender.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

struct Joiner(Option<JoinHandle<()>>);

impl Drop for Joiner {
    fn drop(&mut self) {
        self.0.take().unwrap().join().unwrap(); //~ blocks
    }
}

struct Service {
    _worker: Joiner,
    jobs: Sender<u32>,
}

fn main() {
    let (jobs, rx) = mpsc::channel();
    let worker = thread::spawn(move || {
        while let Ok(job) = rx.recv() { //~ blocks
            println!("{job}");
        }
    });
    let service = Service {
        _worker: Joiner(Some(worker)),
        jobs,
    };
    service.jobs.send(1).unwrap();
}
