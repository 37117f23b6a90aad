//! Each job's result is read before the next job is sent.
//@ edition: 2021
//@ uses: flume
//@ expect: clean

use std::thread;

fn main() {
    let (jobs, inbox) = flume::bounded(1);
    let (outbox, results) = flume::bounded(1);
    thread::spawn(move || {
        for job in inbox.iter() {
            outbox.send(job * 2).unwrap();
        }
    });
    for job in 0..100u32 {
        jobs.send(job).unwrap();
        println!("{}", results.recv().unwrap());
    }
}
