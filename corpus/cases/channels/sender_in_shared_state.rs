//! The sender lies in shared state that outlives the wait for its reader.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use std::sync::Arc;
use tokio::sync::mpsc;

struct State {
    events: mpsc::UnboundedSender<u32>,
}

async fn work(state: Arc<State>) {
    state.events.send(1).ok();
}

#[tokio::main]
async fn main() {
    let (events, mut rx) = mpsc::unbounded_channel();
    let state = Arc::new(State { events });
    let printer = tokio::spawn(async move {
        while let Some(event) = rx.recv().await { //~ blocks
            println!("{event}");
        }
    });
    work(state.clone()).await;
    printer.await.unwrap(); //~ blocks
}
