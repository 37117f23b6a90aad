//! The only worker gets the producer first.
//@ edition: 2021
//@ uses: threadpool
//@ expect: clean

use std::sync::mpsc;

fn main() {
    let pool = threadpool::ThreadPool::new(1);
    let (tx, rx) = mpsc::channel();
    pool.execute(move || tx.send(1).unwrap());
    pool.execute(move || println!("{}", rx.recv().unwrap()));
    pool.join();
}
