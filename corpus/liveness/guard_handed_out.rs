//! Whoever is given the guard may keep it.
//@ edition: 2024
//@ uses: dlss
use std::sync::{Mutex, MutexGuard};

static TOTAL: Mutex<u32> = Mutex::new(0);

#[dlss::entry]
#[dlss::deadlock_free] //~ unknown
fn edit() -> MutexGuard<'static, u32> {
    TOTAL.lock().unwrap()
}

#[dlss::entry]
#[dlss::returns] //~ unknown
fn total() -> u32 {
    *TOTAL.lock().unwrap()
}

fn main() {}
