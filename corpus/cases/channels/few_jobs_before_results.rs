//! The jobs are sent first, but they all fit.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc;
use std::thread;

fn main() {
    let (jobs, inbox) = mpsc::sync_channel(4);
    let (outbox, results) = mpsc::sync_channel(1);
    thread::spawn(move || {
        for job in inbox {
            outbox.send(job * 2).unwrap();
        }
    });
    for job in 0..4u32 {
        jobs.send(job).unwrap();
    }
    drop(jobs);
    println!("{}", results.iter().sum::<u32>());
}
