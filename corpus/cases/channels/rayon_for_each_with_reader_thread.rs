//! A parallel iterator fills a bounded channel that a thread reads.
//@ edition: 2021
//@ uses: rayon
//@ expect: clean

use rayon::prelude::*;
use std::sync::mpsc;

fn main() {
    let files: Vec<u32> = (0..100).collect();
    let (tx, rx) = mpsc::sync_channel(4);
    let printer = std::thread::spawn(move || rx.iter().count());
    files.par_iter().for_each_with(tx, |tx, file| tx.send(*file).unwrap());
    println!("{}", printer.join().unwrap());
}
