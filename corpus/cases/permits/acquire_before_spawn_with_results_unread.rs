//! Tasks keep their permits while they send to a reader that is still handing permits out.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use std::sync::Arc;
use tokio::sync::{mpsc, Semaphore};

#[tokio::main]
async fn main() {
    let limit = Arc::new(Semaphore::new(2));
    let (tx, mut rx) = mpsc::channel(1);
    for id in 0..10 {
        let permit = limit.clone().acquire_owned().await.unwrap(); //~ blocks
        let tx = tx.clone();
        tokio::spawn(async move {
            tx.send(id).await.unwrap(); //~ blocks
            drop(permit);
        });
    }
    drop(tx);
    while let Some(id) = rx.recv().await {
        println!("{id}");
    }
}
