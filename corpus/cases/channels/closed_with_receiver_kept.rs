//! A sender waits for the receiver to go, which its own function keeps.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

#[tokio::main]
async fn main() {
    let (tx, rx) = tokio::sync::mpsc::channel::<u32>(1);
    tx.closed().await; //~ blocks
    drop(rx);
}
