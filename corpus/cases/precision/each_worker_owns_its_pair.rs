//! Each worker builds its own pair of locks and takes them in both orders.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Default)]
struct Buffers {
    front: Mutex<u32>,
    back: Mutex<u32>,
}

fn flip(buffers: &Buffers) {
    let front = buffers.front.lock().unwrap();
    *buffers.back.lock().unwrap() = *front;
}

fn flop(buffers: &Buffers) {
    let back = buffers.back.lock().unwrap();
    *buffers.front.lock().unwrap() = *back;
}

fn main() {
    let mut workers = Vec::new();
    for _ in 0..3 {
        let buffers = Arc::new(Buffers::default());
        workers.push(thread::spawn(move || {
            flip(&buffers);
            flop(&buffers);
        }));
    }
    workers.into_iter().for_each(|worker| worker.join().unwrap());
}
