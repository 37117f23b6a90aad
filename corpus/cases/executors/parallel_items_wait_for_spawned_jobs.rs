//! Each item of a parallel iterator blocks for a job of the same pool.
//@ edition: 2021
//@ uses: rayon
//@ expect: blocked_executor

use rayon::prelude::*;
use std::sync::mpsc;

fn main() {
    let total: u32 = (0..1000u32)
        .into_par_iter()
        .map(|n| {
            let (tx, rx) = mpsc::channel();
            rayon::spawn(move || tx.send(n).unwrap());
            rx.recv().unwrap() //~ blocks
        })
        .sum();
    println!("{total}");
}
