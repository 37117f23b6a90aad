//! The closure of `with_upgraded` runs under the write lock.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: double_lock

use parking_lot::RwLock;

static LIMIT: RwLock<u32> = RwLock::new(1);

fn limit() -> u32 {
    *LIMIT.read() //~ blocks
}

fn main() {
    let mut guard = LIMIT.upgradable_read();
    guard.with_upgraded(|value| *value += limit());
    println!("{}", limit());
}
