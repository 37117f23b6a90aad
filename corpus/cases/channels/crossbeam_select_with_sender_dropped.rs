//! A `select!` loop leaves when its work channel closes, as it does before the join.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::channel::{select, unbounded};
use std::thread;

fn main() {
    let (work, work_rx) = unbounded::<u32>();
    let (_notes, notes_rx) = unbounded::<u32>();
    let worker = thread::spawn(move || loop {
        select! {
            recv(work_rx) -> job => match job {
                Ok(job) => println!("{job}"),
                Err(_) => return,
            },
            recv(notes_rx) -> note => println!("{note:?}"),
        }
    });
    work.send(1).unwrap();
    drop(work);
    worker.join().unwrap();
}
