//! The idiom that waits for all senders to go.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::mpsc;

async fn work(id: u32, _alive: mpsc::Sender<()>) {
    println!("{id}");
}

#[tokio::main]
async fn main() {
    let (alive, mut all_done) = mpsc::channel(1);
    for id in 0..3 {
        tokio::spawn(work(id, alive.clone()));
    }
    drop(alive);
    let _ = all_done.recv().await;
}
