//! `fold` hands the guard from round to round.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() {
    let sum = Mutex::new(0);
    let _total = (1..4).fold(sum.lock().unwrap(), |mut total, it| { *total += it; total });
    println!("{}", sum.lock().unwrap()); //~ blocks
}
