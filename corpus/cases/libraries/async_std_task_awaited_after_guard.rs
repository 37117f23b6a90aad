//! The async-std guard is dropped before the task is awaited.
//@ edition: 2021
//@ uses: async-std
//@ expect: clean

use async_std::sync::Mutex;
use async_std::task;
use std::sync::Arc;

fn main() {
    task::block_on(async {
        let lines = Arc::new(Mutex::new(0));
        let theirs = Arc::clone(&lines);
        let mut count = lines.lock().await;
        let reader = task::spawn(async move {
            *theirs.lock().await += 1;
        });
        *count += 1;
        drop(count);
        reader.await;
    });
}
