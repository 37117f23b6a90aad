//! A function pointer selects the field.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Stats { hits: Mutex<u32>, misses: Mutex<u32> }
fn bump(stats: &Stats, field: fn(&Stats) -> &Mutex<u32>) { *field(stats).lock().unwrap() += 1 } //~ blocks
fn main() { let stats = Stats { hits: Mutex::new(0), misses: Mutex::new(0) }; let _hits = stats.hits.lock().unwrap(); bump(&stats, |it| &it.misses); bump(&stats, |it| &it.hits) }
