//! The value is copied out, so the job of `rayon::scope` gets the mutex.
//@ edition: 2021
//@ uses: rayon
//@ expect: clean

use std::sync::Mutex;

fn main() {
    let best = Mutex::new(1);
    let before = *best.lock().unwrap();
    let improve = || {
        *best.lock().unwrap() += 1;
    };
    rayon::scope(|scope| scope.spawn(|_| improve()));
    println!("{before}");
}
