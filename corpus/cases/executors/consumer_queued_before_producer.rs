//! The only worker gets the consumer first.
//@ edition: 2021
//@ uses: threadpool
//@ expect: blocked_executor

use std::sync::mpsc;

fn main() {
    let pool = threadpool::ThreadPool::new(1);
    let (tx, rx) = mpsc::channel::<u32>();
    pool.execute(move || println!("{}", rx.recv().unwrap())); //~ blocks
    pool.execute(move || tx.send(1).unwrap());
    pool.join();
}
