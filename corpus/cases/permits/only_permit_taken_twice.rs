//! The only permit is asked for by its holder.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use tokio::sync::Semaphore;

#[tokio::main]
async fn main() {
    let gate = Semaphore::new(1);
    let _first = gate.acquire().await.unwrap();
    let _second = gate.acquire().await.unwrap(); //~ blocks
}
