//! A blocking task fills a bounded channel, and is awaited before that is read.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::mpsc;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (tx, mut rx) = mpsc::channel(16);
    let walker = tokio::task::spawn_blocking(move || {
        for entry in 0..1000 {
            if tx.blocking_send(entry).is_err() { //~ blocks
                return;
            }
        }
    });
    walker.await?; //~ blocks
    while let Some(entry) = rx.recv().await {
        let _: u32 = entry;
    }
    Ok(())
}
