//! A blocking wrapper asks an actor from a blocking task.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: clean

use tokio::sync::{mpsc, oneshot};

#[derive(Clone)]
struct Client(mpsc::UnboundedSender<oneshot::Sender<u32>>);

impl Client {
    fn start() -> Self {
        let (tx, mut rx) = mpsc::unbounded_channel::<oneshot::Sender<u32>>();
        tokio::spawn(async move {
            while let Some(reply) = rx.recv().await {
                let _ = reply.send(7);
            }
        });
        Self(tx)
    }

    fn get(&self) -> u32 {
        let (reply, answer) = oneshot::channel();
        self.0.send(reply).unwrap();
        futures::executor::block_on(answer).unwrap()
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let client = Client::start();
    println!("{}", tokio::task::spawn_blocking(move || client.get()).await.unwrap());
}
