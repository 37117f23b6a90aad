//! The sender lives on, but the reader is aborted before it is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::mpsc;

#[tokio::main]
async fn main() {
    let (tx, mut rx) = mpsc::unbounded_channel();
    let printer = tokio::spawn(async move {
        while let Some(event) = rx.recv().await {
            println!("{event}");
        }
    });
    tx.send(1).ok();
    printer.abort();
    printer.await.ok();
}
