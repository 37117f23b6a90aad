//! Three lazy statics need each other.
//@ edition: 2021
//@ expect: double_lock

use std::sync::LazyLock;
static A: LazyLock<u8> = LazyLock::new(|| *B as u8);
static B: LazyLock<u16> = LazyLock::new(|| *C as u16);
static C: LazyLock<u32> = LazyLock::new(|| *A as u32); //~ blocks
fn main() { println!("{}", *A) }
