//! Each party comes to the barrier, whatever it has loaded.
//@ edition: 2021
//@ expect: clean

use std::sync::Barrier;
use std::thread;

fn load(id: u32) -> Result<u32, String> {
    if id == 2 { Err("missing".into()) } else { Ok(id) }
}

fn work(id: u32, barrier: &Barrier) -> Result<(), String> {
    let part = load(id);
    barrier.wait();
    println!("{part:?}");
    Ok(())
}

fn main() {
    let barrier = Barrier::new(3);
    thread::scope(|scope| {
        for id in 0..3 {
            let barrier = &barrier;
            scope.spawn(move || work(id, barrier));
        }
    });
}
