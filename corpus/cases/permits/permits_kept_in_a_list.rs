//! A loop keeps more permits than there are.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use tokio::sync::Semaphore;

#[tokio::main]
async fn main() {
    let slots = Semaphore::new(4);
    let mut kept = Vec::new();
    for _ in 0..5 {
        kept.push(slots.acquire().await.unwrap()); //~ blocks
    }
}
