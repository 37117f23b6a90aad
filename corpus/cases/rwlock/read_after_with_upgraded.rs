//! After `with_upgraded` the guard is upgradable again, and admits a reader.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::RwLock;

static LIMIT: RwLock<u32> = RwLock::new(1);

fn limit() -> u32 {
    *LIMIT.read()
}

fn main() {
    let mut guard = LIMIT.upgradable_read();
    guard.with_upgraded(|value| *value += 1);
    println!("{}", limit());
}
