//! The handler of an arm only tries the lock that a pinned future has.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::time::Duration;
use tokio::sync::Mutex;

async fn refresh(state: &Mutex<u32>) {
    let mut state = state.lock().await;
    tokio::time::sleep(Duration::from_millis(200)).await;
    *state += 1;
}

#[tokio::main]
async fn main() {
    let state = Mutex::new(0);
    let mut ticks = tokio::time::interval(Duration::from_millis(20));
    let refreshing = refresh(&state);
    tokio::pin!(refreshing);
    loop {
        tokio::select! {
            _ = &mut refreshing => break,
            _ = ticks.tick() => println!("{:?}", state.try_lock().is_ok()),
        }
    }
}
