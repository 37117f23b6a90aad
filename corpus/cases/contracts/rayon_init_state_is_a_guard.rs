//! The state of `for_each_init` is a guard, and the body locks again.
//@ edition: 2021
//@ uses: rayon
//@ expect: double_lock

use rayon::prelude::*;
use std::sync::Mutex;

static OUTPUT: Mutex<Vec<u32>> = Mutex::new(Vec::new());

fn written() -> u32 {
    OUTPUT.lock().unwrap().len() as u32 //~ blocks
}

fn main() {
    (0..4u32).into_par_iter().for_each_init(|| OUTPUT.lock().unwrap(), |output, n| output.push(n + written()));
}
