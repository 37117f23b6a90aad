//! A semaphore with one permit is a lock, and its holder asks again.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use tokio::sync::Semaphore;

async fn fetch(slots: &Semaphore) {
    let _permit = slots.acquire().await.unwrap(); //~ blocks
}

#[tokio::main]
async fn main() {
    let slots = Semaphore::new(1);
    let _permit = slots.acquire().await.unwrap();
    fetch(&slots).await;
}
