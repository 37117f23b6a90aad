//! The closure of `call_once` calls back into the same `Once`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Once;

static START: Once = Once::new();

fn start() {
    START.call_once(|| log("starting")); //~ blocks
}

fn log(line: &str) {
    start();
    println!("{line}");
}

fn main() {
    log("ready");
}
