//! A task-local hands out the lock that is held.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use std::sync::Arc;
use tokio::sync::Mutex;
tokio::task_local!(static SESSION: Arc<Mutex<u32>>);
async fn touch() { *SESSION.with(Arc::clone).lock().await += 1 } //~ blocks
#[tokio::main]
async fn main() { let session = Arc::new(Mutex::new(0)); let _held = session.lock().await; SESSION.scope(session.clone(), touch()).await }
