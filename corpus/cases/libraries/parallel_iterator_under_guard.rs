//! A parallel iterator's closure needs the mutex that its caller holds.
//@ edition: 2021
//@ uses: rayon
//@ expect: join_while_locked

use rayon::prelude::*;
use std::sync::Mutex;

fn main() {
    let sum = Mutex::new(0);
    let add = |item: &u32| {
        *sum.lock().unwrap() += item; //~ blocks
    };
    let total = sum.lock().unwrap();
    [1, 2, 3].par_iter().for_each(add); //~ blocks
    println!("{total}");
}
