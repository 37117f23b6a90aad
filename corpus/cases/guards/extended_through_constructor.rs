//! A borrow inside `Some(..)` in an `if` arm extends the guard to the end of the block.
//@ edition: 2024
//@ expect: double_lock

use std::sync::Mutex;

fn main() {
    let names = Mutex::new(vec!["a"]);
    let verbose = std::env::args().count() > 0;
    let shown = if verbose { Some(&*names.lock().unwrap()) } else { None };
    println!("{shown:?}");
    names.lock().unwrap().clear(); //~ blocks
}
