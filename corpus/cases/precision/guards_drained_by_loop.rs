//! A labelled block leaves a consuming loop early, and the iterator drops the other guards.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

fn main() {
    let (left, right) = (Mutex::new(1), Mutex::new(2));
    let guards = vec![left.lock().unwrap(), right.lock().unwrap()];
    let found = 'search: {
        for guard in guards {
            if *guard == 1 {
                break 'search *guard;
            }
        }
        0
    };
    *right.lock().unwrap() += found;
    *left.lock().unwrap() += found;
}
