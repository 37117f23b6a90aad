//! A task keeps its permit while it waits for a subtask that the scheduler needs a permit to start.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_while_locked

use std::sync::Arc;
use tokio::sync::{mpsc, oneshot, Semaphore};

struct Job {
    depth: u32,
    done: oneshot::Sender<()>,
}

async fn submit(queue: &mpsc::UnboundedSender<Job>, depth: u32) {
    let (done, finished) = oneshot::channel();
    let _ = queue.send(Job { depth, done });
    let _ = finished.await; //~ blocks
}

#[tokio::main]
async fn main() {
    let slots = Arc::new(Semaphore::new(1));
    let (queue, mut jobs) = mpsc::unbounded_channel::<Job>();
    let own = queue.clone();
    tokio::spawn(async move {
        while let Some(job) = jobs.recv().await {
            let slot = slots.clone().acquire_owned().await.unwrap(); //~ blocks
            let queue = own.clone();
            tokio::spawn(async move {
                if job.depth > 0 {
                    submit(&queue, job.depth - 1).await;
                }
                drop(slot);
                let _ = job.done.send(());
            });
        }
    });
    submit(&queue, 1).await;
}
