//! `try_lock` on the held futures mutex returns `None`.
//@ edition: 2021
//@ uses: futures
//@ expect: clean

use futures::executor::block_on;
use futures::lock::Mutex;

fn main() {
    let queue = Mutex::new(vec![1]);
    let held = block_on(queue.lock());
    block_on(async {
        println!("{held:?} {}", queue.try_lock().is_some());
    });
}
