//! An `#[async_trait]` method awaits another that locks the same mutex.
//@ edition: 2021
//@ uses: async-trait, tokio
//@ expect: double_lock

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
        self.rows.lock().await.len() //~ blocks
    }

    async fn append(&self) {
        let mut rows = self.rows.lock().await;
        let id = self.size().await;
        rows.push(id);
    }
}

#[tokio::main]
async fn main() {
    let rows = Mutex::new(Vec::new());
    let store: Box<dyn Store> = Box::new(Memory { rows });
    store.append().await;
}
