//! `Debug` on these locks only tries them.
//@ edition: 2021
//@ uses: parking_lot, tokio
//@ expect: clean

#[derive(Debug, Default)]
struct State {
    plain: std::sync::RwLock<u32>,
    fast: parking_lot::Mutex<u32>,
    slow: tokio::sync::Mutex<u32>,
}

fn main() {
    let state = State::default();
    let held = (state.plain.write().unwrap(), state.fast.lock(), state.slow.blocking_lock());
    println!("{state:?} {held:?}");
}
