//! `set` waits for a running initialiser, which is its own caller.
//@ edition: 2021
//@ expect: double_lock

use std::sync::OnceLock;

static PORT: OnceLock<u16> = OnceLock::new();

fn choose() -> u16 {
    let _ = PORT.set(80); //~ blocks
    8080
}

fn main() {
    println!("{}", PORT.get_or_init(choose));
}
