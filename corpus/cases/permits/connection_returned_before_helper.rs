//! Each request gives its connection back before a helper takes one.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use std::time::Duration;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

#[derive(Clone)]
struct Pool(Arc<Semaphore>);

struct Connection {
    _permit: OwnedSemaphorePermit,
}

impl Pool {
    async fn get(&self) -> Connection {
        Connection { _permit: self.0.clone().acquire_owned().await.unwrap() }
    }
}

async fn audit(pool: &Pool) {
    let _connection = pool.get().await;
}

async fn handle(pool: Pool) {
    let connection = pool.get().await;
    tokio::time::sleep(Duration::from_millis(50)).await;
    drop(connection);
    audit(&pool).await;
}

#[tokio::main]
async fn main() {
    let pool = Pool(Arc::new(Semaphore::new(4)));
    let requests: Vec<_> = (0..8).map(|_| tokio::spawn(handle(pool.clone()))).collect();
    for request in requests {
        request.await.unwrap();
    }
}
