//! Each of two actors sends twice to the other for each message.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::mpsc::{channel, Receiver, Sender};

async fn relay(mut inbox: Receiver<u32>, peer: Sender<u32>) {
    while let Some(n) = inbox.recv().await {
        for _ in 0..2 {
            peer.send(n + 1).await.ok(); //~ blocks
        }
    }
}

#[tokio::main]
async fn main() {
    let (to_a, a) = channel(4);
    let (to_b, b) = channel(4);
    to_a.send(0).await.ok();
    let first = tokio::spawn(relay(a, to_b));
    tokio::spawn(relay(b, to_a));
    first.await.ok();
}
