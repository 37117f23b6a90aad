//! One result is taken for each item of an array, so the sender may stay.
//@ edition: 2021
//@ uses: threadpool
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let pool = threadpool::ThreadPool::new(2);
    let (tx, rx) = mpsc::channel();
    let inputs = ["1", "x", "3"];
    for input in inputs {
        let tx = tx.clone();
        pool.execute(move || {
            tx.send(input.len() as u32).unwrap();
        });
    }
    println!("{}", rx.iter().take(inputs.len()).sum::<u32>());
}
