//! `for_each_concurrent` suspends one item with a DashMap entry that the next needs.
//@ edition: 2021
//@ uses: dashmap, futures, tokio
//@ expect: await_while_locked

use dashmap::DashMap;
use futures::stream::{self, StreamExt};

#[tokio::main]
async fn main() {
    let hits: DashMap<&str, u32> = DashMap::new();
    let hits = &hits;
    stream::iter(["home", "home"])
        .for_each_concurrent(None, |page| async move {
            let mut count = hits.entry(page).or_default(); //~ blocks
            tokio::time::sleep(std::time::Duration::from_millis(100)).await;
            *count += 1;
        })
        .await;
}
