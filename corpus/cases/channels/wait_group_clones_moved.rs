//! Each clone of the wait group goes to a thread.
//@ edition: 2021
//@ uses: crossbeam
//@ expect: clean

use crossbeam::sync::WaitGroup;

fn main() {
    let group = WaitGroup::new();
    for id in 0..2 {
        let group = group.clone();
        std::thread::spawn(move || {
            println!("{id}");
            drop(group);
        });
    }
    group.wait();
}
