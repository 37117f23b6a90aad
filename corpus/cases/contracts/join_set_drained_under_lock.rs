//! A `JoinSet` is drained under a mapped write guard that its tasks wait for.
//@ edition: 2021
//@ uses: tokio
//@ expect: join_while_locked

use std::sync::Arc;
use tokio::sync::{RwLock, RwLockWriteGuard};
use tokio::task::JoinSet;

#[tokio::main]
async fn main() {
    let state = Arc::new(RwLock::new((2u32, Vec::new())));
    let mut results = RwLockWriteGuard::map(state.write().await, |state| &mut state.1);
    let tasks: JoinSet<u32> = (0..2)
        .map(|n| {
            let state = state.clone();
            async move {
                state.read().await.0 * n //~ blocks
            }
        })
        .collect();
    results.extend(tasks.join_all().await); //~ blocks
}
