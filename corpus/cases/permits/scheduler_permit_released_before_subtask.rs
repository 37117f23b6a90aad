//! A task gives its permit back before it waits for a subtask.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::Arc;
use tokio::sync::{mpsc, oneshot, Semaphore};

struct Job {
    depth: u32,
    done: oneshot::Sender<()>,
}

async fn submit(queue: &mpsc::UnboundedSender<Job>, depth: u32) {
    let (done, finished) = oneshot::channel();
    let _ = queue.send(Job { depth, done });
    let _ = finished.await;
}

#[tokio::main]
async fn main() {
    let slots = Arc::new(Semaphore::new(1));
    let (queue, mut jobs) = mpsc::unbounded_channel::<Job>();
    let own = queue.clone();
    tokio::spawn(async move {
        while let Some(job) = jobs.recv().await {
            let slot = slots.clone().acquire_owned().await.unwrap();
            let queue = own.clone();
            tokio::spawn(async move {
                drop(slot);
                if job.depth > 0 {
                    submit(&queue, job.depth - 1).await;
                }
                let _ = job.done.send(());
            });
        }
    });
    submit(&queue, 1).await;
}
