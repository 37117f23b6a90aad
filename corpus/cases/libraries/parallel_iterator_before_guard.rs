//! The mutex is taken once the parallel iterator has finished.
//@ edition: 2021
//@ uses: rayon
//@ expect: clean

use rayon::prelude::*;
use std::sync::Mutex;

fn main() {
    let sum = Mutex::new(0);
    let add = |item: &u32| {
        *sum.lock().unwrap() += item;
    };
    [1, 2, 3].par_iter().for_each(add);
    let total = sum.lock().unwrap();
    println!("{total}");
}
