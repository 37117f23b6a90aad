//! The thread stops the service that holds its handle. Where the system sees that, it panics instead; it never stops.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{mpsc, Arc, Mutex};
use std::thread::{self, JoinHandle};

static IS_STOPPED: AtomicBool = AtomicBool::new(false);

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
        theirs.stop();
        IS_STOPPED.store(true, Ordering::SeqCst);
    });
    *service.worker.lock().unwrap() = Some(worker);
    go.send(()).unwrap();
    while !IS_STOPPED.load(Ordering::SeqCst) {
        thread::sleep(std::time::Duration::from_millis(10));
    }
}
