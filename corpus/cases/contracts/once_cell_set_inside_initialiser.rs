//! `set` on a cell blocks while its own initialiser runs.
//@ edition: 2021
//@ uses: once_cell
//@ expect: double_lock

use once_cell::sync::OnceCell;

static LEVEL: OnceCell<u8> = OnceCell::new();

fn apply_overrides() {
    let _ = LEVEL.set(3); //~ blocks
}

fn main() {
    let level = LEVEL.get_or_try_init(|| {
        apply_overrides();
        "1".parse()
    });
    println!("{level:?}");
}
