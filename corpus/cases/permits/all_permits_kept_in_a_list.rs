//! A loop keeps as many permits as there are.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::Semaphore;

#[tokio::main]
async fn main() {
    let slots = Semaphore::new(4);
    let mut kept = Vec::new();
    for _ in 0..4 {
        kept.push(slots.acquire().await.unwrap());
    }
}
