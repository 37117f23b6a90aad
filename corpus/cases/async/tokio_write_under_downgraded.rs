//! tokio's `downgrade` leaves a read guard, which the next write waits for.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use tokio::sync::RwLock;

#[tokio::main]
async fn main() {
    let epoch = RwLock::new(1);
    let reader = epoch.write().await.downgrade();
    let other = epoch.write().await; //~ blocks
    println!("{}", *reader + *other);
}
