//! A notifier's future is awaited before the waiter listens.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::oneshot;

async fn announce(tx: oneshot::Sender<u32>) {
    let _ = tx.send(1);
}

#[tokio::main]
async fn main() {
    let (tx, rx) = oneshot::channel();
    let announcing = announce(tx);
    announcing.await;
    println!("{:?}", rx.await);
}
