//! tokio's `downgrade` leaves a read guard, which admits another read.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::RwLock;

#[tokio::main]
async fn main() {
    let epoch = RwLock::new(1);
    let reader = epoch.write().await.downgrade();
    let other = epoch.read().await;
    println!("{}", *reader + *other);
}
