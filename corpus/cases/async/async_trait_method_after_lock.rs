//! An `#[async_trait]` method awaits the other before it locks.
//@ edition: 2021
//@ uses: async-trait, tokio
//@ expect: clean

use async_trait::async_trait;
use tokio::sync::Mutex;

#[async_trait]
trait Store {
    async fn size(&self) -> usize;
    async fn append(&self);
}

struct Memory {
    rows: Mutex<Vec<usize>>,
}

#[async_trait]
impl Store for Memory {
    async fn size(&self) -> usize {
        self.rows.lock().await.len()
    }

    async fn append(&self) {
        let id = self.size().await;
        let mut rows = self.rows.lock().await;
        rows.push(id);
    }
}

#[tokio::main]
async fn main() {
    let rows = Mutex::new(Vec::new());
    let store: Box<dyn Store> = Box::new(Memory { rows });
    store.append().await;
}
