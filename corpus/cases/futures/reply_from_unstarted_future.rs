//! The reply is awaited before the future that gives it.
//@ edition: 2021
//@ uses: tokio
//@ expect: unpolled_future

use tokio::sync::oneshot;

#[tokio::main]
async fn main() {
    let (tx, rx) = oneshot::channel();
    let work = async move {
        tx.send(1).ok();
    };
    println!("{:?}", rx.await); //~ blocks
    work.await;
}
