//! A task waits for the receivers of a watch to go, and the one that has a receiver awaits the task.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

#[tokio::main]
async fn main() {
    let (tx, rx) = tokio::sync::watch::channel(0);
    let keeper = tokio::spawn(async move {
        tx.closed().await; //~ blocks
    });
    println!("{}", *rx.borrow());
    keeper.await.unwrap(); //~ blocks
}
