//! A semaphore with two permits admits both requests.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::Semaphore;

async fn fetch(slots: &Semaphore) {
    let _permit = slots.acquire().await.unwrap();
}

#[tokio::main]
async fn main() {
    let slots = Semaphore::new(2);
    let _permit = slots.acquire().await.unwrap();
    fetch(&slots).await;
}
