//! The optional sender is taken before the workers are joined.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::channel::{unbounded, Sender};
use std::thread;

type Job = Box<dyn FnOnce() + Send>;

struct Pool {
    workers: Vec<thread::JoinHandle<()>>,
    jobs: Option<Sender<Job>>,
}

impl Pool {
    fn new(size: usize) -> Pool {
        let (jobs, rx) = unbounded::<Job>();
        let mut workers = Vec::new();
        for _ in 0..size {
            let rx = rx.clone();
            workers.push(thread::spawn(move || loop {
                let next = rx.recv();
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
        drop(self.jobs.take());
        for worker in self.workers.drain(..) {
            worker.join().unwrap();
        }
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
