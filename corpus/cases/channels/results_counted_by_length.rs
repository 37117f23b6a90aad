//! One result is taken for each job, so the sender may stay.
//@ edition: 2021
//@ uses: threadpool
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let pool = threadpool::ThreadPool::new(2);
    let (tx, rx) = mpsc::channel();
    let inputs: Vec<String> = std::env::args().collect();
    for input in &inputs {
        let (tx, length) = (tx.clone(), input.len());
        pool.execute(move || tx.send(length).unwrap());
    }
    println!("{}", rx.iter().take(inputs.len()).sum::<usize>());
}
