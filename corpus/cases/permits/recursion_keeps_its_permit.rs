//! Each level of a recursion keeps a permit.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use std::{future::Future, pin::Pin};
use tokio::sync::Semaphore;

static OPEN: Semaphore = Semaphore::const_new(3);

fn visit(depth: u32) -> Pin<Box<dyn Future<Output = ()>>> {
    Box::pin(async move {
        let _permit = OPEN.acquire().await.unwrap(); //~ blocks
        if depth > 0 {
            visit(depth - 1).await;
        }
    })
}

#[tokio::main]
async fn main() {
    visit(5).await;
}
