//! `select!` only borrows a queued lock future, which is handed the mutex and never polled again.
//@ edition: 2021
//@ uses: tokio
//@ expect: unpolled_future

use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Mutex;
use tokio::time::sleep;

async fn touch(state: &Mutex<u32>) {
    *state.lock().await += 1;
}

#[tokio::main]
async fn main() {
    let state = Arc::new(Mutex::new(0));
    let theirs = Arc::clone(&state);
    tokio::spawn(async move {
        let _held = theirs.lock().await;
        sleep(Duration::from_millis(900)).await;
    });
    sleep(Duration::from_millis(300)).await;
    let mut first = Box::pin(touch(&state));
    tokio::select! {
        () = &mut first => {}
        () = sleep(Duration::from_millis(100)) => {
            *state.lock().await += 1; //~ blocks
        }
    }
}
