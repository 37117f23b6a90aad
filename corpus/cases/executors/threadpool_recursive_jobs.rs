//! Each job hands its halves to the same pool, and waits for them.
//@ edition: 2021
//@ uses: threadpool
//@ expect: blocked_executor

use std::sync::mpsc;
use threadpool::ThreadPool;

fn sum(pool: &ThreadPool, items: Vec<u32>) -> u32 {
    if items.len() < 2 {
        return items.iter().sum();
    }
    let (tx, rx) = mpsc::channel();
    for half in items.chunks(items.len() / 2) {
        let (tx, inner, half) = (tx.clone(), pool.clone(), half.to_vec());
        pool.execute(move || tx.send(sum(&inner, half)).unwrap());
    }
    drop(tx);
    rx.iter().sum() //~ blocks
}

fn main() {
    println!("{}", sum(&ThreadPool::new(2), (0..64).collect()));
}
