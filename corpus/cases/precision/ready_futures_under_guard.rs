//! Only futures that are ready at once are awaited under the blocking guard.
//@ edition: 2021
//@ uses: futures
//@ expect: clean

use futures::{future, FutureExt};
use std::sync::Mutex;

async fn add(total: &Mutex<u32>, amount: u32) {
    let mut total = total.lock().unwrap();
    *total += future::ready(amount).map(|amount| amount * 2).await;
    *total += async { 1 }.await;
}

fn main() {
    let total = Mutex::new(0);
    futures::executor::block_on(future::join(add(&total, 1), add(&total, 2)));
}
