//! A panic inside the hook aborts, and does not run it again.
//@ edition: 2021
//@ expect: clean

use std::{io::Write, sync::Mutex};
fn main() {
    let file = Mutex::new(Vec::new());
    std::panic::set_hook(Box::new(move |info| { let mut file = file.lock().unwrap(); writeln!(file, "{info}").unwrap() }));
    let _ = std::thread::spawn(|| panic!("stop")).join();
}
