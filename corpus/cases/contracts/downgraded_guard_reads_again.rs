//! A downgraded guard is a read, and a second read queues behind a writer.
//@ edition: 2021
//@ uses: tokio
//@ expect: recursive_read

use std::time::Duration;
use tokio::sync::RwLock;

static CACHE: RwLock<u32> = RwLock::const_new(0);

#[tokio::main]
async fn main() {
    let mut filling = CACHE.write().await;
    *filling = 1;
    let filled = filling.downgrade();
    tokio::spawn(async {
        *CACHE.write().await = 0; //~ blocks
    });
    tokio::time::sleep(Duration::from_millis(200)).await;
    let again = *CACHE.read().await; //~ blocks
    println!("{} {again}", *filled);
}
