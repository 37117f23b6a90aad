//! An actor's handler calls a method of its own handle through a trait object.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use std::future::Future;
use std::pin::Pin;
use std::sync::Arc;
use tokio::sync::{mpsc, oneshot};

enum Request {
    Count(oneshot::Sender<usize>),
    Add(u32, oneshot::Sender<()>),
}

#[derive(Clone)]
struct Store(mpsc::Sender<Request>);

impl Store {
    async fn count(&self) -> usize {
        let (tx, rx) = oneshot::channel();
        self.0.send(Request::Count(tx)).await.ok();
        rx.await.unwrap_or(0) //~ blocks
    }

    async fn add(&self, item: u32) {
        let (tx, rx) = oneshot::channel();
        self.0.send(Request::Add(item, tx)).await.ok();
        rx.await.ok();
    }
}

trait Listener: Send + Sync {
    fn changed(&self) -> Pin<Box<dyn Future<Output = ()> + Send + '_>>;
}

struct Printer(Store);

impl Listener for Printer {
    fn changed(&self) -> Pin<Box<dyn Future<Output = ()> + Send + '_>> {
        Box::pin(async move { println!("{}", self.0.count().await) })
    }
}

async fn run(mut inbox: mpsc::Receiver<Request>, listener: Arc<dyn Listener>) {
    let mut items = Vec::new();
    while let Some(request) = inbox.recv().await {
        match request {
            Request::Count(reply) => drop(reply.send(items.len())),
            Request::Add(item, reply) => {
                items.push(item);
                listener.changed().await;
                let _ = reply.send(());
            }
        }
    }
}

#[tokio::main]
async fn main() {
    let (tx, rx) = mpsc::channel(16);
    let store = Store(tx);
    tokio::spawn(run(rx, Arc::new(Printer(store.clone()))));
    store.add(1).await;
}
