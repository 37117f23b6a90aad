//! Each upload takes two permits, but no more than two run at once.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use futures::stream::{self, StreamExt};
use tokio::sync::Semaphore;

static REQUESTS: Semaphore = Semaphore::const_new(4);

async fn upload(key: u32) {
    let _outer = REQUESTS.acquire().await.unwrap();
    let _inner = REQUESTS.acquire().await.unwrap();
    println!("{key}");
}

#[tokio::main]
async fn main() {
    stream::iter(0..10).for_each_concurrent(2, upload).await;
    for key in 0..10 {
        upload(key).await;
    }
}
