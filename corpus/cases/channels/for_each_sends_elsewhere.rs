//! The closure of `for_each` sends into a second channel that has room.
//@ edition: 2021
//@ uses: futures
//@ expect: clean

use futures::channel::mpsc;
use futures::{SinkExt, StreamExt};

async fn crawl() {
    let (mut tx, rx) = mpsc::channel::<u32>(2);
    let (out, found) = mpsc::channel::<u32>(64);
    tx.send(0).await.unwrap();
    drop(tx);
    rx.map(|page| page + 1)
        .for_each(|page| {
            let mut tx = out.clone();
            async move {
                for link in 0..10 {
                    tx.send(page + link).await.unwrap();
                }
            }
        })
        .await;
    drop(out);
    found.count().await;
}

fn main() {
    futures::executor::block_on(crawl());
}
