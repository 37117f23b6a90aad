//! A scoped producer only borrows the sender, so the consumer's loop cannot end within the scope.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: never_woken

use std::thread;

fn main() {
    let (tx, rx) = crossbeam::channel::unbounded();
    thread::scope(|s| {
        s.spawn(|| {
            for n in 0..3 {
                tx.send(n).unwrap();
            }
        });
        s.spawn(|| {
            for n in rx.iter() { //~ blocks
                println!("{n}");
            }
        });
    });
}
