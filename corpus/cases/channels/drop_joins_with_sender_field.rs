//! The destructor joins the worker while the sender in the next field is alive.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

struct Logger {
    lines: Sender<String>,
    worker: Option<JoinHandle<()>>,
}

impl Drop for Logger {
    fn drop(&mut self) {
        self.worker.take().unwrap().join().unwrap(); //~ blocks
    }
}

fn main() {
    let (lines, rx) = mpsc::channel();
    let worker = thread::spawn(move || {
        for line in rx { //~ blocks
            println!("{line}");
        }
    });
    let logger = Logger {
        lines,
        worker: Some(worker),
    };
    logger.lines.send("up".to_string()).unwrap();
}
