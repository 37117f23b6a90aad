//! A request to a task ends if that task comes back to its inbox, and keeps no reply's sender.
//@ edition: 2021
//@ uses: dlss, tokio
use tokio::sync::{mpsc, oneshot};

enum Request {
    Add(u32),
    Total(oneshot::Sender<u32>),
}

struct Actor {
    inbox: mpsc::Receiver<Request>,
    total: u32,
}

impl Actor {
    async fn run(mut self) {
        while let Some(request) = self.inbox.recv().await {
            match request {
                Request::Add(amount) => self.total += amount,
                Request::Total(reply) => drop(reply.send(self.total)),
            }
        }
    }
}

struct Handle(mpsc::Sender<Request>);

impl Handle {
    fn start() -> Self {
        let (tx, inbox) = mpsc::channel(8);
        tokio::spawn(Actor { inbox, total: 0 }.run());
        Self(tx)
    }

    #[dlss::returns] //~ proved
    async fn add(&self, amount: u32) {
        let _ = self.0.send(Request::Add(amount)).await;
    }

    #[dlss::returns] //~ proved
    async fn total(&self) -> Option<u32> {
        let (reply, answer) = oneshot::channel();
        self.0.send(Request::Total(reply)).await.ok()?;
        answer.await.ok()
    }
}

/// Its thread may be the only one that could run the task.
#[dlss::returns] //~ unknown
fn blocks_for_a_task() -> u8 {
    let (tx, rx) = std::sync::mpsc::channel();
    tokio::spawn(async move { tx.send(1) });
    rx.recv().unwrap_or(0)
}

#[tokio::main]
async fn main() {
    let handle = Handle::start();
    for _ in std::env::args() {
        handle.add(1).await;
    }
    println!("{:?} {}", handle.total().await, blocks_for_a_task());
}
