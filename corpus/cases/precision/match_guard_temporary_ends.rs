//! Temporaries in a match guard, a lazy operand and `assert!` end before the next lock.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

fn main() {
    let seen = Mutex::new(vec![1]);
    match std::env::args().count() {
        n if seen.lock().unwrap().contains(&n) => seen.lock().unwrap().push(n),
        _ => seen.lock().unwrap().clear(),
    }
    let odd = seen.lock().unwrap().is_empty() || seen.lock().unwrap().len() % 2 == 1;
    assert!(seen.lock().unwrap().len() < 9, "{:?} {odd}", seen.lock().unwrap());
}
