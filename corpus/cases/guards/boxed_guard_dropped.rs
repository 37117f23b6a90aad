//! A boxed guard is released with its box.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
use std::thread;

static THEME: Mutex<u8> = Mutex::new(0);

fn choose() {
    let mut theme = Box::new(THEME.lock().unwrap());
    **theme = 1;
}

fn main() {
    thread::spawn(choose).join().unwrap();
    println!("{}", THEME.lock().unwrap());
}
