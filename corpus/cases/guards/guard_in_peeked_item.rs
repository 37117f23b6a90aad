//! `peek` leaves the guard inside the `Peekable`.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;

fn main() {
    let shards = [Mutex::new(1), Mutex::new(2)];
    let mut guards = shards.iter().map(|shard| shard.lock().unwrap()).peekable();
    if guards.peek().is_some_and(|first| **first > 0) {
        *shards[0].lock().unwrap() = 0; //~ blocks
    }
}
