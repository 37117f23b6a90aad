//! The workers end when the jobs close, and the results are read to their end first.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: never_woken

use crossbeam::channel::unbounded;

fn main() {
    let (jobs, queue) = unbounded::<u32>();
    let (done, results) = unbounded();
    for _ in 0..2 {
        let (queue, done) = (queue.clone(), done.clone());
        std::thread::spawn(move || {
            for job in queue { //~ blocks
                done.send(job).unwrap();
            }
        });
    }
    drop(done);
    jobs.send(1).unwrap();
    let all: Vec<_> = results.iter().collect(); //~ blocks
    println!("{all:?}");
}
