//! The scoped producer owns the sender.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use std::thread;

fn main() {
    let (tx, rx) = crossbeam::channel::unbounded();
    thread::scope(|s| {
        s.spawn(move || {
            for n in 0..3 {
                tx.send(n).unwrap();
            }
        });
        s.spawn(|| {
            for n in rx.iter() {
                println!("{n}");
            }
        });
    });
}
