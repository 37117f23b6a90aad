//! The receiver is dropped before the sender waits for that.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

#[tokio::main]
async fn main() {
    let (tx, rx) = tokio::sync::mpsc::channel::<u32>(1);
    drop(rx);
    tx.closed().await;
}
