//! The application's shared state has the sender, and `main` keeps a handle to it.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use std::sync::Arc;
use tokio::sync::mpsc;

struct State {
    audit: mpsc::UnboundedSender<&'static str>,
}

async fn handle(state: Arc<State>) {
    let _ = state.audit.send("request");
}

#[tokio::main]
async fn main() {
    let (audit, mut rx) = mpsc::unbounded_channel();
    let auditor = tokio::spawn(async move {
        while let Some(line) = rx.recv().await { //~ blocks
            println!("{line}");
        }
    });
    let state = Arc::new(State { audit });
    handle(state.clone()).await;
    auditor.await.unwrap(); //~ blocks
}
