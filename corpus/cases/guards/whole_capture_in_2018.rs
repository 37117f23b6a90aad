//! In edition 2018 a `move` closure takes the whole tuple, guard included, out of the block.
//@ edition: 2018
//@ expect: double_lock

use std::sync::Mutex;

fn main() {
    let counter = Mutex::new(1u32);
    let report = {
        let job = (String::from("sum"), counter.lock().unwrap());
        move || println!("{}", job.0)
    };
    *counter.lock().unwrap() += 1; //~ blocks
    report();
}
