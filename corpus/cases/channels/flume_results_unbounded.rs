//! Results go back on a channel with no bound while the job queue is filled.
//@ edition: 2021
//@ uses: flume
//@ expect: clean

use std::thread;

fn main() {
    let (jobs, job_rx) = flume::bounded::<u32>(2);
    let (results, result_rx) = flume::unbounded::<u32>();
    for _ in 0..2 {
        let (job_rx, results) = (job_rx.clone(), results.clone());
        thread::spawn(move || {
            for job in job_rx.iter() {
                results.send(job * 2).unwrap();
            }
        });
    }
    drop(results);
    for job in 0..100 {
        jobs.send(job).unwrap();
    }
    drop(jobs);
    println!("{}", result_rx.iter().sum::<u32>());
}
