//! Three threads meet at a barrier in each of four rounds.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Barrier};

fn main() {
    let step = Arc::new(Barrier::new(3));
    let threads: Vec<_> = (0..3)
        .map(|_| {
            let step = step.clone();
            std::thread::spawn(move || {
                for _ in 0..4 {
                    step.wait();
                }
            })
        })
        .collect();
    for thread in threads {
        thread.join().unwrap();
    }
}
