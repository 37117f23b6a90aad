//! Futures on one thread cannot cross two blocking locks if neither suspends with a guard.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use std::sync::Mutex;

static LEFT: Mutex<u32> = Mutex::new(0);
static RIGHT: Mutex<u32> = Mutex::new(0);
static OUTER: tokio::sync::RwLock<u32> = tokio::sync::RwLock::const_new(0);

async fn shift(id: u32) {
    let _outer = OUTER.read().await;
    tokio::task::yield_now().await;
    if id % 2 == 0 {
        let _both = (LEFT.lock(), RIGHT.lock());
    } else {
        let _both = (RIGHT.lock(), LEFT.lock());
    }
}

#[tokio::main]
async fn main() {
    futures::future::join_all((0..2).map(shift)).await;
}
