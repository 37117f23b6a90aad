//! A writer would hold new readers up, but it only writes under the gate that the endless reader holds.
//@ edition: 2024
//@ uses: dlss
use std::sync::{Mutex, RwLock};

static GATE: Mutex<()> = Mutex::new(());
static TABLE: RwLock<u32> = RwLock::new(0);

#[dlss::entry]
fn watch() {
    let _gate = GATE.lock().unwrap();
    let table = TABLE.read().unwrap();
    loop {
        println!("{table}");
    }
}

#[dlss::entry]
#[dlss::returns] //~ violated
fn grow() {
    let _gate = GATE.lock().unwrap();
    *TABLE.write().unwrap() += 1;
}

#[dlss::entry]
#[dlss::returns] //~ proved
fn size() -> u32 {
    *TABLE.read().unwrap()
}

fn main() {}
