//! A holder of two permits asks for two more, of three.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use tokio::sync::Semaphore;

#[tokio::main]
async fn main() {
    let memory = Semaphore::new(3);
    let _input = memory.acquire_many(2).await.unwrap();
    let _output = memory.acquire_many(2).await.unwrap(); //~ blocks
}
