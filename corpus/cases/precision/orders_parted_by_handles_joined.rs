//! All workers are joined in a loop before the other order is taken.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
use std::thread;

static INPUT: Mutex<u32> = Mutex::new(1);
static OUTPUT: Mutex<u32> = Mutex::new(0);

fn work() {
    let input = INPUT.lock().unwrap();
    *OUTPUT.lock().unwrap() += *input;
}

fn main() {
    let workers: Vec<_> = (0..3).map(|_| thread::spawn(work)).collect();
    for worker in workers {
        worker.join().unwrap();
    }
    let output = OUTPUT.lock().unwrap();
    *INPUT.lock().unwrap() = *output;
}
