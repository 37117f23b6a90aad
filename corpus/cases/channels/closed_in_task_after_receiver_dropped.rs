//! The receiver of a watch is dropped before the task that waits for that is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

#[tokio::main]
async fn main() {
    let (tx, rx) = tokio::sync::watch::channel(0);
    let keeper = tokio::spawn(async move {
        tx.closed().await;
    });
    println!("{}", *rx.borrow());
    drop(rx);
    keeper.await.unwrap();
}
