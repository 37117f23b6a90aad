//! A task waits for a `Notify` that is notified before the task is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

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
        Self { stop, task: tokio::spawn(async move { stopped.notified().await }) }
    }

    async fn shut_down(self) {
        self.stop.notify_one();
        self.task.await.unwrap();
    }
}

#[tokio::main]
async fn main() {
    Server::start().shut_down().await;
}
