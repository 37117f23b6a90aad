//! A task stops when a sender that never sends is dropped, which is only after the task is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use std::time::Duration;
use tokio::sync::oneshot;

#[tokio::main]
async fn main() {
    let (_alive, mut gone) = oneshot::channel::<()>();
    let spinner = tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = &mut gone => return,
                _ = tokio::time::sleep(Duration::from_millis(10)) => print!("."),
            }
        }
    });
    spinner.await.unwrap(); //~ blocks
}
