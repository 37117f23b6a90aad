//! The closure of `for_each` sends into the bounded channel that it reads.
//@ edition: 2021
//@ uses: futures
//@ expect: wait_cycle

use futures::channel::mpsc;
use futures::{SinkExt, StreamExt};

async fn crawl() {
    let (mut tx, rx) = mpsc::channel::<u32>(2);
    tx.send(0).await.unwrap();
    rx.map(|page| page + 1)
        .for_each(|page| {
            let mut tx = tx.clone();
            async move {
                for link in 0..10 {
                    tx.send(page + link).await.unwrap(); //~ blocks
                }
            }
        })
        .await;
}

fn main() {
    futures::executor::block_on(crawl());
}
