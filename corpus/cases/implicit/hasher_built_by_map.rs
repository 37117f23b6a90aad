//! A map's own `BuildHasher` reads a seed behind the held lock.
//@ edition: 2021
//@ expect: double_lock

use std::collections::HashMap;
use std::hash::{BuildHasher, DefaultHasher, Hasher};
use std::sync::Mutex;

static SEED: Mutex<u64> = Mutex::new(7);

#[derive(Default)]
struct Seeded;

impl BuildHasher for Seeded {
    type Hasher = DefaultHasher;
    fn build_hasher(&self) -> DefaultHasher {
        let mut hasher = DefaultHasher::new();
        hasher.write_u64(*SEED.lock().unwrap()); //~ blocks
        hasher
    }
}

fn main() {
    let mut table: HashMap<u32, u64, Seeded> = HashMap::default();
    let mut seed = SEED.lock().unwrap();
    *seed += 1;
    *table.entry(1).or_default() = *seed;
}
