//! A client's connection future is kept in a variable, and never spawned.
//@ edition: 2021
//@ uses: tokio
//@ expect: unpolled_future

use std::future::Future;
use tokio::sync::{mpsc, oneshot};

struct Client(mpsc::Sender<oneshot::Sender<u32>>);

fn connect() -> (Client, impl Future<Output = ()>) {
    let (tx, mut rx) = mpsc::channel::<oneshot::Sender<u32>>(8);
    let connection = async move {
        while let Some(reply) = rx.recv().await {
            let _ = reply.send(1);
        }
    };
    (Client(tx), connection)
}

impl Client {
    async fn query(&self) -> u32 {
        let (reply, answer) = oneshot::channel();
        self.0.send(reply).await.unwrap();
        answer.await.unwrap() //~ blocks
    }
}

#[tokio::main]
async fn main() {
    let (client, _connection) = connect();
    println!("{}", client.query().await);
}
