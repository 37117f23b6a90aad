//! One result is expected for each job, and a job that fails sends none.
//@ edition: 2021
//@ uses: threadpool
//@ expect: never_woken

use std::sync::mpsc;

fn main() {
    let pool = threadpool::ThreadPool::new(2);
    let (tx, rx) = mpsc::channel();
    let inputs = ["1", "x", "3"];
    for input in inputs {
        let tx = tx.clone();
        pool.execute(move || {
            let Ok(number) = input.parse::<u32>() else { return };
            tx.send(number).unwrap();
        });
    }
    println!("{}", rx.iter().take(inputs.len()).sum::<u32>()); //~ blocks
}
