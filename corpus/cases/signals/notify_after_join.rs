//! A task waits for a `Notify` that is notified only after the task is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use std::sync::Arc;
use tokio::sync::Notify;

struct Server {
    stop: Arc<Notify>,
    task: tokio::task::JoinHandle<()>,
}

impl Server {
    fn start() -> Self {
        let stop = Arc::new(Notify::new());
        let stopped = stop.clone();
        Self { stop, task: tokio::spawn(async move { stopped.notified().await }) } //~ blocks
    }

    async fn shut_down(self) {
        self.task.await.unwrap(); //~ blocks
        self.stop.notify_one();
    }
}

#[tokio::main]
async fn main() {
    Server::start().shut_down().await;
}
