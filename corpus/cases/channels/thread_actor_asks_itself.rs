//! A job that runs on the database thread asks that thread for a result.
//@ edition: 2021
//@ expect: wait_cycle

use std::sync::mpsc::{channel, Sender};
use std::thread;

type Job = Box<dyn FnOnce(&mut Vec<u32>) + Send>;

#[derive(Clone)]
struct Db(Sender<Job>);

impl Db {
    fn len(&self) -> usize {
        let (tx, rx) = channel();
        self.0.send(Box::new(move |rows| tx.send(rows.len()).unwrap())).unwrap();
        rx.recv().unwrap() //~ blocks
    }
}

fn main() {
    let (tx, jobs) = channel::<Job>();
    thread::spawn(move || {
        let mut rows = Vec::new();
        for job in jobs {
            job(&mut rows);
        }
    });
    let db = Db(tx);
    let inner = db.clone();
    db.0.send(Box::new(move |rows| rows.push(inner.len() as u32))).unwrap();
    println!("{}", db.len());
}
