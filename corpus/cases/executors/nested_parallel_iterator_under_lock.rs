//! An item holds a mutex across an inner parallel iterator, and its thread may take up another item.
//@ edition: 2021
//@ uses: rayon
//@ expect: double_lock

use rayon::prelude::*;
use std::sync::Mutex;

fn main() {
    let totals = Mutex::new(Vec::new());
    (0..1000u64).into_par_iter().for_each(|row| {
        let mut totals = totals.lock().unwrap(); //~ blocks
        totals.push(
            (0..100_000u64)
                .into_par_iter()
                .map(|it| it ^ row)
                .sum::<u64>(),
        );
    });
}
