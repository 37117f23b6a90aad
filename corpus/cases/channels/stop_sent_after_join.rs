//! The task is awaited before it is told to stop.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::oneshot;

#[tokio::main]
async fn main() {
    let (stop, stopped) = oneshot::channel::<()>();
    let task = tokio::spawn(async move {
        stopped.await.ok(); //~ blocks
    });
    task.await.unwrap(); //~ blocks
    stop.send(()).ok();
}
