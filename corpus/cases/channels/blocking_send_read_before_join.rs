//! A blocking task fills a bounded channel, which is read before the task is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::mpsc;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (tx, mut rx) = mpsc::channel(16);
    let walker = tokio::task::spawn_blocking(move || {
        for entry in 0..1000 {
            if tx.blocking_send(entry).is_err() {
                return;
            }
        }
    });
    while let Some(entry) = rx.recv().await {
        let _: u32 = entry;
    }
    walker.await?;
    Ok(())
}
