//! Two services with `select!` loops each await room in the other's inbox.
//@ edition: 2021
//@ uses: tokio
//@ expect: wait_cycle

use std::time::Duration;
use tokio::sync::mpsc::{channel, Receiver, Sender};

struct Network {
    inbox: Receiver<u32>,
    store: Sender<u32>,
}

struct Store {
    inbox: Receiver<u32>,
    network: Sender<u32>,
}

impl Network {
    async fn run(&mut self) -> Option<()> {
        let mut ticks = tokio::time::interval(Duration::from_millis(1));
        for _ in 0..50 {
            tokio::select! {
                packet = self.inbox.recv() => self.forward(packet?).await,
                _ = ticks.tick() => self.forward(0).await,
            }
        }
        None
    }

    async fn forward(&self, packet: u32) {
        for part in 0..8 {
            let _ = self.store.send(packet + part).await; //~ blocks
        }
    }
}

impl Store {
    async fn run(mut self) {
        while let Some(record) = self.inbox.recv().await {
            let _ = self.network.send(record).await; //~ blocks
        }
    }
}

#[tokio::main]
async fn main() {
    let ((to_network, inbox), (store, records)) = (channel(2), channel(2));
    tokio::spawn(Store { inbox: records, network: to_network }.run());
    Network { inbox, store }.run().await;
}
