//! Adaptors are built under the lock and only measured there.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

fn main() {
    let prices = Mutex::new(vec![1, 2]);
    let mut held = prices.lock().unwrap();
    let doubled = (0..held.len()).map(|i| prices.lock().unwrap()[i] * 2).rev().enumerate();
    held.reserve(doubled.len());
    drop(held);
    println!("{:?}", doubled.collect::<Vec<_>>());
}
