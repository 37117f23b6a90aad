//! A service is asked before its loop is spawned.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use tokio::sync::{mpsc, oneshot};

struct Service(mpsc::Receiver<oneshot::Sender<u32>>);

impl Service {
    async fn run(mut self) {
        while let Some(reply) = self.0.recv().await {
            let _ = reply.send(1);
        }
    }
}

async fn ask(tx: &mpsc::Sender<oneshot::Sender<u32>>) -> u32 {
    let (reply, answer) = oneshot::channel();
    tx.send(reply).await.unwrap();
    answer.await.unwrap() //~ blocks
}

#[tokio::main]
async fn main() {
    let (tx, rx) = mpsc::channel(4);
    let service = Service(rx);
    println!("{}", ask(&tx).await);
    tokio::spawn(service.run());
}
