//! All jobs are sent before any result is read, and both channels are bounded.
//@ edition: 2021
//@ uses: flume
//@ expect: wait_cycle

use std::thread;

fn main() {
    let (jobs, inbox) = flume::bounded(2);
    let (outbox, results) = flume::bounded(2);
    thread::spawn(move || {
        for job in inbox.iter() {
            outbox.send(job * 2).unwrap(); //~ blocks
        }
    });
    for job in 0..100u32 {
        jobs.send(job).unwrap(); //~ blocks
    }
    drop(jobs);
    println!("{}", results.iter().sum::<u32>());
}
