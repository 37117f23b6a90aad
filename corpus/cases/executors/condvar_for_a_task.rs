//! The only thread waits on a condition variable that a task notifies.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use std::sync::{Arc, Condvar, Mutex};

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let pair = Arc::new((Mutex::new(false), Condvar::new()));
    let theirs = pair.clone();
    tokio::spawn(async move {
        *theirs.0.lock().unwrap() = true;
        theirs.1.notify_all();
    });
    let mut ready = pair.0.lock().unwrap();
    while !*ready {
        ready = pair.1.wait(ready).unwrap(); //~ blocks
    }
}
