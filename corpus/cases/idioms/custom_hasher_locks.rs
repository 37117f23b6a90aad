//! A map's hasher reads a seed.
//@ edition: 2021
//@ expect: double_lock

use std::{collections::HashMap, hash::{BuildHasher, DefaultHasher}, sync::Mutex};
static SEED: Mutex<u64> = Mutex::new(0);
#[derive(Default)] struct Seeded;
impl BuildHasher for Seeded { type Hasher = DefaultHasher; fn build_hasher(&self) -> DefaultHasher { let _seed = SEED.lock().unwrap(); DefaultHasher::new() } } //~ blocks
fn main() { let mut map = HashMap::with_hasher(Seeded); let seed = SEED.lock().unwrap(); map.insert(1, *seed); }
