//! The loop that would drain the results first asks for a permit that the blocked senders hold.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use std::sync::Arc;
use tokio::sync::{mpsc, Semaphore};

#[tokio::main]
async fn main() {
    let slots = Arc::new(Semaphore::new(2));
    let (tx, mut rx) = mpsc::channel(2);
    for page in 0..20 {
        let permit = slots.clone().acquire_owned().await.unwrap(); //~ blocks
        let tx = tx.clone();
        tokio::spawn(async move {
            tx.send(page).await.ok(); //~ blocks
            drop(permit);
        });
    }
    drop(tx);
    while rx.recv().await.is_some() {}
}
