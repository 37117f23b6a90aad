//! A parallel iterator fills a bounded channel that is read only afterwards.
//@ edition: 2021
//@ uses: rayon
//@ expect: wait_cycle

use rayon::prelude::*;
use std::sync::mpsc;

fn main() {
    let files: Vec<u32> = (0..100).collect();
    let (tx, rx) = mpsc::sync_channel(4);
    files.par_iter().for_each_with(tx, |tx, file| tx.send(*file).unwrap()); //~ blocks
    println!("{}", rx.iter().count());
}
