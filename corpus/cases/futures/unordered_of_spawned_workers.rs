//! The workers in a `FuturesUnordered` are spawned tasks.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use futures::stream::{FuturesUnordered, StreamExt};
use tokio::sync::mpsc;

#[tokio::main]
async fn main() {
    let (tx, mut rx) = mpsc::channel::<u32>(2);
    let mut workers = FuturesUnordered::new();
    let worker = async move {
        while let Some(job) = rx.recv().await {
            println!("{job}");
        }
    };
    workers.push(tokio::spawn(worker));
    for job in 0..10 {
        tx.send(job).await.unwrap();
    }
    drop(tx);
    while workers.next().await.is_some() {}
}
