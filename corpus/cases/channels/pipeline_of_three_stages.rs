//! Each stage owns its ends, and the last is read to its close before the joins.
//@ edition: 2021
//@ expect: clean

use std::sync::mpsc::sync_channel;
use std::thread;

fn main() {
    let (a, from_a) = sync_channel(1);
    let (b, from_b) = sync_channel(1);
    let first = thread::spawn(move || (0..100u32).for_each(|n| a.send(n).unwrap()));
    let second = thread::spawn(move || {
        for n in from_a {
            b.send(n * 2).unwrap();
        }
    });
    let mut total = 0;
    while let Ok(n) = from_b.recv() {
        total += n;
    }
    first.join().unwrap();
    second.join().unwrap();
    println!("{total}");
}
