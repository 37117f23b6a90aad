//! `get` does not wait for a running initialiser.
//@ edition: 2021
//@ expect: clean

use std::sync::OnceLock;

static PORT: OnceLock<u16> = OnceLock::new();

fn choose() -> u16 {
    println!("{:?}", PORT.get());
    8080
}

fn main() {
    println!("{}", PORT.get_or_init(choose));
}
