//! An actor parks a request's reply sender in a map, and nothing ever takes it out.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use std::collections::HashMap;
use tokio::sync::{mpsc, oneshot};

enum Command {
    Get { key: u32, reply: oneshot::Sender<u32> },
}

async fn serve(mut inbox: mpsc::Receiver<Command>) {
    let mut pending = HashMap::new();
    while let Some(Command::Get { key, reply }) = inbox.recv().await {
        pending.insert(key, reply);
    }
}

#[tokio::main]
async fn main() {
    let (tx, rx) = mpsc::channel(8);
    tokio::spawn(serve(rx));
    let (reply, answer) = oneshot::channel();
    tx.send(Command::Get { key: 1, reply }).await.unwrap();
    let _ = answer.await; //~ blocks
}
