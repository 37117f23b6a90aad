//! The application's shared state is dropped before the auditor is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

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
        while let Some(line) = rx.recv().await {
            println!("{line}");
        }
    });
    let state = Arc::new(State { audit });
    handle(state.clone()).await;
    drop(state);
    auditor.await.unwrap();
}
