//! A notifier's future is made and not awaited, so the waiter never hears.
//@ edition: 2021
//@ uses: tokio
//@ expect: unpolled_future

use tokio::sync::oneshot;

async fn announce(tx: oneshot::Sender<u32>) {
    let _ = tx.send(1);
}

#[tokio::main]
async fn main() {
    let (tx, rx) = oneshot::channel();
    let announcing = announce(tx);
    println!("{:?}", rx.await); //~ blocks
    announcing.await;
}
