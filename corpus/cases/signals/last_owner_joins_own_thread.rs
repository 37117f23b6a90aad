//! The thread stops the service that holds its handle.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::{mpsc, Arc, Mutex};
use std::thread::{self, JoinHandle};

#[derive(Default)]
struct Service {
    worker: Mutex<Option<JoinHandle<()>>>,
}

impl Service {
    fn stop(&self) {
        let worker = self.worker.lock().unwrap().take();
        if let Some(worker) = worker {
            worker.join().unwrap(); //~ blocks
        }
    }
}

fn main() {
    let service = Arc::new(Service::default());
    let (theirs, (go, started)) = (service.clone(), mpsc::channel());
    let worker = thread::spawn(move || {
        started.recv().unwrap();
        theirs.stop()
    });
    *service.worker.lock().unwrap() = Some(worker);
    go.send(()).unwrap();
}
