//! An actor parks a reply sender in a map, and takes it out to answer.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::collections::HashMap;
use tokio::sync::{mpsc, oneshot};

enum Command {
    Get { key: u32, reply: oneshot::Sender<u32> },
}

async fn serve(mut inbox: mpsc::Receiver<Command>) {
    let mut pending = HashMap::new();
    while let Some(Command::Get { key, reply }) = inbox.recv().await {
        pending.insert(key, reply);
        if let Some(reply) = pending.remove(&key) { let _ = reply.send(key); }
    }
}

#[tokio::main]
async fn main() {
    let (tx, rx) = mpsc::channel(8);
    tokio::spawn(serve(rx));
    let (reply, answer) = oneshot::channel();
    tx.send(Command::Get { key: 1, reply }).await.unwrap();
    let _ = answer.await;
}
