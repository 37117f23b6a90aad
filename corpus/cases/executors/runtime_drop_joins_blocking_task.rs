//! Dropping a runtime waits for a blocking task that needs the held lock.
//@ edition: 2021
//@ uses: tokio
//@ expect: join_while_locked

use std::sync::Mutex;
use std::time::Duration;

static STATE: Mutex<u32> = Mutex::new(0);

fn main() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let state = STATE.lock().unwrap();
    runtime.spawn_blocking(|| {
        *STATE.lock().unwrap() += 1; //~ blocks
    });
    std::thread::sleep(Duration::from_millis(200));
    drop(runtime); //~ blocks
    println!("{state}");
}
