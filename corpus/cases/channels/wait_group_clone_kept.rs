//! A clone of the wait group is still alive where it is waited for.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: never_woken

use crossbeam::sync::WaitGroup;

fn main() {
    let group = WaitGroup::new();
    let spare = group.clone();
    for id in 0..2 {
        let group = spare.clone();
        std::thread::spawn(move || {
            println!("{id}");
            drop(group);
        });
    }
    group.wait(); //~ blocks
}
