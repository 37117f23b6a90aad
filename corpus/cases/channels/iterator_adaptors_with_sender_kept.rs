//! The messages are summed through adaptors while the first sender is alive.
//@ edition: 2021
//@ expect: never_woken

use std::sync::mpsc;
use std::thread;

fn main() {
    let (tx, rx) = mpsc::channel();
    for id in 0..4u64 {
        let tx = tx.clone();
        thread::spawn(move || tx.send(id).unwrap());
    }
    let total: u64 = rx.iter().filter(|it| it % 2 == 0).map(|it| it * it).sum(); //~ blocks
    println!("{total}");
}
