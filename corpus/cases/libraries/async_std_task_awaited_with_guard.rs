//! An async-std task is awaited under the mutex that it needs.
//@ edition: 2021
//@ uses: async-std
//@ expect: join_while_locked

use async_std::sync::Mutex;
use async_std::task;
use std::sync::Arc;

fn main() {
    task::block_on(async {
        let lines = Arc::new(Mutex::new(0));
        let theirs = Arc::clone(&lines);
        let mut count = lines.lock().await;
        let reader = task::spawn(async move {
            *theirs.lock().await += 1; //~ blocks
        });
        *count += 1;
        reader.await; //~ blocks
    });
}
