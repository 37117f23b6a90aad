//! `Runtime::block_on` runs, on the calling thread, a future that needs the std mutex held there.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use std::sync::Mutex;

static TOKEN: Mutex<u32> = Mutex::new(0);

async fn refresh() {
    *TOKEN.lock().unwrap() += 1; //~ blocks
}

fn main() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let token = TOKEN.lock().unwrap();
    runtime.block_on(refresh());
    println!("{token}");
}
