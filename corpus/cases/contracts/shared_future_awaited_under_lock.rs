//! A clone of a `Shared` future from a cache is awaited while the cache is held.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use futures::future::{BoxFuture, FutureExt, Shared};
use futures::lock::Mutex;
use std::collections::HashMap;
use std::sync::Arc;

type Flights = Arc<Mutex<HashMap<u32, Shared<BoxFuture<'static, u32>>>>>;

async fn fetch(flights: Flights, key: u32) -> u32 {
    flights.lock().await.remove(&key); //~ blocks
    key * 2
}

async fn get(flights: &Flights, key: u32) -> u32 {
    let mut running = flights.lock().await;
    let flight = running.entry(key).or_insert_with(|| fetch(flights.clone(), key).boxed().shared());
    flight.clone().await
}

fn main() {
    futures::executor::block_on(get(&Flights::default(), 1));
}
