//! The sender's field is dropped before the one that joins.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

struct Joiner(Option<JoinHandle<()>>);

impl Drop for Joiner {
    fn drop(&mut self) {
        self.0.take().unwrap().join().unwrap();
    }
}

struct Service {
    jobs: Sender<u32>,
    _worker: Joiner,
}

fn main() {
    let (jobs, rx) = mpsc::channel();
    let worker = thread::spawn(move || {
        while let Ok(job) = rx.recv() {
            println!("{job}");
        }
    });
    let service = Service {
        jobs,
        _worker: Joiner(Some(worker)),
    };
    service.jobs.send(1).unwrap();
}
