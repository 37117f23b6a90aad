//! Two futures of `join_all` take two async locks in opposite orders.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: lock_cycle

use std::time::Duration;
use tokio::sync::Mutex;

static LEFT: Mutex<u32> = Mutex::const_new(0);
static RIGHT: Mutex<u32> = Mutex::const_new(0);

async fn shift(id: u32) {
    if id % 2 == 0 {
        let _left = LEFT.lock().await;
        tokio::time::sleep(Duration::from_millis(20)).await;
        let _right = RIGHT.lock().await; //~ blocks
    } else {
        let _right = RIGHT.lock().await;
        tokio::time::sleep(Duration::from_millis(20)).await;
        let _left = LEFT.lock().await; //~ blocks
    }
}

#[tokio::main]
async fn main() {
    futures::future::join_all((0..2).map(shift)).await;
}
