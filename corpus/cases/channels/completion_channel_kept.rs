//! The idiom that waits for all senders to go, with the first one forgotten.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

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
    let _ = all_done.recv().await; //~ blocks
}
