//! The std guard is a temporary that has ended before `Runtime::block_on`.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Mutex;

static TOKEN: Mutex<u32> = Mutex::new(0);

async fn refresh() {
    *TOKEN.lock().unwrap() += 1;
}

fn main() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let token = *TOKEN.lock().unwrap();
    runtime.block_on(refresh());
    println!("{token}");
}
