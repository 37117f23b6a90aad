//! A provided method holds a guard from `impl Future` and awaits a required one.
//@ edition: 2024
//@ uses: tokio
//@ expect: double_lock

use std::ops::DerefMut;
use tokio::sync::Mutex;

trait Repo {
    fn open(&self) -> impl Future<Output = impl DerefMut<Target = Vec<u32>>>;
    async fn next_id(&self) -> u32;
    async fn add(&self) {
        let mut rows = self.open().await;
        rows.push(self.next_id().await);
    }
}

struct Memory(Mutex<Vec<u32>>);

impl Repo for Memory {
    fn open(&self) -> impl Future<Output = impl DerefMut<Target = Vec<u32>>> {
        self.0.lock()
    }

    async fn next_id(&self) -> u32 {
        self.0.lock().await.len() as u32 //~ blocks
    }
}

#[tokio::main]
async fn main() {
    Memory(Mutex::default()).add().await;
}
