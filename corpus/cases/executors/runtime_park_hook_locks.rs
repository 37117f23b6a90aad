//! The runtime's `on_thread_park` hook runs on the thread that holds its lock.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use std::sync::Mutex;
use std::time::Duration;

static IDLE: Mutex<u32> = Mutex::new(0);

fn main() {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .on_thread_park(|| {
            *IDLE.lock().unwrap() += 1; //~ blocks
        })
        .build()
        .unwrap();
    let before = IDLE.lock().unwrap();
    runtime.block_on(async { tokio::time::sleep(Duration::from_millis(50)).await });
    println!("{before}");
}
