//! A server says that it is ready, and then runs until it is told to stop.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::time::Duration;
use tokio::sync::{oneshot, watch};

#[tokio::main]
async fn main() {
    let (ready, is_ready) = oneshot::channel();
    let (stop, mut stopped) = watch::channel(false);
    let server = tokio::spawn(async move {
        let mut ready = Some(ready);
        loop {
            tokio::select! {
                _ = stopped.changed() => break,
                _ = tokio::time::sleep(Duration::from_millis(5)) => {
                    if let Some(ready) = ready.take() {
                        let _ = ready.send(());
                    }
                }
            }
        }
    });
    is_ready.await.unwrap();
    stop.send(true).unwrap();
    server.await.unwrap();
}
