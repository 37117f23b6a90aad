//! The buffered futures are fewer than the permits.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use futures::stream::{self, StreamExt};
use tokio::sync::Semaphore;

static CONNECTIONS: Semaphore = Semaphore::const_new(8);

async fn request(id: u64) -> u64 {
    let _connection = CONNECTIONS.acquire().await.unwrap();
    tokio::task::yield_now().await;
    id
}

#[tokio::main]
async fn main() {
    let mut listings = stream::iter(0..12).map(request).buffered(3);
    while let Some(id) = listings.next().await {
        println!("{}", request(id).await);
    }
}
