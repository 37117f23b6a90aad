//! An arm of the actor's `select!` sends to the actor's own inbox in a loop.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use std::time::Duration;
use tokio::sync::mpsc;

struct Actor {
    inbox: mpsc::Receiver<u32>,
    own: mpsc::Sender<u32>,
    peers: Vec<u32>,
}

impl Actor {
    async fn run(mut self) {
        let mut ticks = tokio::time::interval(Duration::from_millis(10));
        loop {
            tokio::select! {
                Some(peer) = self.inbox.recv() => println!("{peer}"),
                _ = ticks.tick() => {
                    for &peer in &self.peers {
                        self.own.send(peer).await.ok(); //~ blocks
                    }
                }
            }
        }
    }
}

#[tokio::main]
async fn main() {
    let (own, inbox) = mpsc::channel(4);
    tokio::spawn(
        Actor {
            inbox,
            own,
            peers: (0..9).collect(),
        }
        .run(),
    )
    .await
    .ok();
}
