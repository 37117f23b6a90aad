//! A task runs until a shutdown signal, which is sent only after the task is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use std::time::Duration;
use tokio::sync::oneshot;

#[tokio::main]
async fn main() {
    let (stop, mut stopped) = oneshot::channel::<()>();
    let ticker = tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = &mut stopped => break,
                _ = tokio::time::sleep(Duration::from_millis(10)) => {}
            }
        }
    });
    ticker.await.unwrap(); //~ blocks
    let _ = stop.send(());
}
