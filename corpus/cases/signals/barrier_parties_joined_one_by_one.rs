//! Each party is joined before the next is started.
//@ edition: 2021
//@ expect: never_woken

use std::sync::{Arc, Barrier};

fn main() {
    let all = Arc::new(Barrier::new(3));
    for _ in 0..3 {
        let all = all.clone();
        let party = std::thread::spawn(move || {
            all.wait(); //~ blocks
        });
        party.join().unwrap(); //~ blocks
    }
}
