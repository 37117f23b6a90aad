//! The second `call_once` starts after the first has finished.
//@ edition: 2021
//@ expect: clean

use std::sync::Once;

static START: Once = Once::new();

fn start() {
    START.call_once(|| println!("starting"));
}

fn log(line: &str) {
    start();
    println!("{line}");
}

fn main() {
    log("ready");
}
