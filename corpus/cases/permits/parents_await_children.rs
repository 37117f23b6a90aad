//! Each parent task keeps its permit while its child asks for one.
//@ edition: 2021
//@ uses: tokio
//@ expect: permits_exhausted

use std::sync::Arc;
use tokio::sync::Semaphore;

#[tokio::main]
async fn main() {
    let jobs = Arc::new(Semaphore::new(2));
    let mut parents = Vec::new();
    for id in 0..4 {
        let jobs = jobs.clone();
        parents.push(tokio::spawn(async move {
            let _permit = jobs.clone().acquire_owned().await.unwrap();
            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
            let child = tokio::spawn(async move {
                let _permit = jobs.acquire().await.unwrap(); //~ blocks
                println!("{id}");
            });
            child.await.unwrap(); //~ blocks
        }));
    }
    for parent in parents {
        parent.await.unwrap();
    }
}
