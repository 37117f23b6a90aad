//! The workers share a receiver, and the optional sender is taken only after they are joined.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{mpsc, Arc, Mutex};
use std::thread;

type Job = Box<dyn FnOnce() + Send>;

struct Pool {
    workers: Vec<thread::JoinHandle<()>>,
    jobs: Option<mpsc::Sender<Job>>,
}

impl Pool {
    fn new(size: usize) -> Pool {
        let (jobs, rx) = mpsc::channel::<Job>();
        let rx = Arc::new(Mutex::new(rx));
        let mut workers = Vec::new();
        for _ in 0..size {
            let rx = Arc::clone(&rx);
            workers.push(thread::spawn(move || loop {
                let next = rx.lock().unwrap().recv(); //~ blocks
                match next {
                    Ok(job) => job(),
                    Err(_) => break,
                }
            }));
        }
        Pool {
            workers,
            jobs: Some(jobs),
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for worker in self.workers.drain(..) {
            worker.join().unwrap(); //~ blocks
        }
        drop(self.jobs.take());
    }
}

fn main() {
    let pool = Pool::new(2);
    pool.jobs
        .as_ref()
        .unwrap()
        .send(Box::new(|| println!("job")))
        .unwrap();
}
