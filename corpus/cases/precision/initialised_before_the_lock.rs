//! The lazy value is forced first, so its initialiser does not run under the lock.
//@ edition: 2021
//@ expect: clean

use std::sync::{LazyLock, Mutex};

static SETTINGS: Mutex<u32> = Mutex::new(4);
static WIDTH: LazyLock<u32> = LazyLock::new(|| *SETTINGS.lock().unwrap() * 2);

fn main() {
    LazyLock::force(&WIDTH);
    let mut settings = SETTINGS.lock().unwrap();
    *settings = *WIDTH;
}
