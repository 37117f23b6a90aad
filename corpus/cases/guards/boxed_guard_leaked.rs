//! `Box::leak` keeps a guard for ever, and another thread asks for its mutex.
//@ edition: 2021
//@ expect: leaked_guard

use std::sync::Mutex;
use std::thread;

static THEME: Mutex<u8> = Mutex::new(0);

fn choose() {
    let theme = Box::new(THEME.lock().unwrap());
    **Box::leak(theme) = 1;
}

fn main() {
    thread::spawn(choose).join().unwrap();
    println!("{}", THEME.lock().unwrap()); //~ blocks
}
