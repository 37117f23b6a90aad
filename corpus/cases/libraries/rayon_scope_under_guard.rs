//! `rayon::scope` waits for a job that needs the mutex held outside it.
//@ edition: 2021
//@ uses: rayon
//@ expect: join_while_locked

use std::sync::Mutex;

fn main() {
    let best = Mutex::new(1);
    let before = best.lock().unwrap();
    let improve = || {
        *best.lock().unwrap() += 1; //~ blocks
    };
    rayon::scope(|scope| scope.spawn(|_| improve())); //~ blocks
    println!("{before}");
}
