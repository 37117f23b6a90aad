//! A parallel iterator fills a bounded channel that is read afterwards.
//@ edition: 2021
//@ uses: rayon
//@ expect: wait_cycle

use rayon::prelude::*;
use std::sync::mpsc;

fn main() {
    let (tx, rx) = mpsc::sync_channel(4);
    (0..100u32)
        .into_par_iter()
        .for_each_with(tx, |tx, n| tx.send(n).unwrap()); //~ blocks
    println!("{}", rx.iter().sum::<u32>());
}
