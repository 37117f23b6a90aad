//! Results go back to a coordinator that is still filling the bounded job queue.
//@ edition: 2021
//@ uses: flume
//@ expect: wait_cycle

use std::thread;

fn main() {
    let (jobs, job_rx) = flume::bounded::<u32>(2);
    let (results, result_rx) = flume::bounded::<u32>(2);
    for _ in 0..2 {
        let (job_rx, results) = (job_rx.clone(), results.clone());
        thread::spawn(move || {
            for job in job_rx.iter() {
                results.send(job * 2).unwrap(); //~ blocks
            }
        });
    }
    drop(results);
    for job in 0..100 {
        jobs.send(job).unwrap(); //~ blocks
    }
    drop(jobs);
    println!("{}", result_rx.iter().sum::<u32>());
}
