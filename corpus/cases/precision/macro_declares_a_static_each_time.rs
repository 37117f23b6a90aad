//! Each expansion declares its own static.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;

macro_rules! counter {
    () => {{
        static COUNT: Mutex<u32> = Mutex::new(0);
        &COUNT
    }};
}

fn inner() {
    *counter!().lock().unwrap() += 1;
}

fn main() {
    let mut calls = counter!().lock().unwrap();
    inner();
    *calls += 1;
}
