//! `block_on` drives a future that needs the futures mutex its caller holds.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use futures::executor::block_on;
use futures::lock::Mutex;

fn main() {
    let queue = Mutex::new(vec![1]);
    let held = block_on(queue.lock());
    block_on(async {
        queue.lock().await.push(held[0]); //~ blocks
    });
}
