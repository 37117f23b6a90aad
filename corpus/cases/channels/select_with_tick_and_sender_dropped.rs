//! A batching loop ends when its channel closes, as it does before the task is awaited.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::time::Duration;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

struct Exporter {
    spans: mpsc::Sender<String>,
    task: JoinHandle<()>,
}

impl Exporter {
    fn start() -> Self {
        let (spans, mut rx) = mpsc::channel(64);
        let task = tokio::spawn(async move {
            let mut batch = Vec::new();
            let mut ticks = tokio::time::interval(Duration::from_millis(10));
            loop {
                tokio::select! {
                    span = rx.recv() => match span {
                        Some(span) => batch.push(span),
                        None => break,
                    },
                    _ = ticks.tick() => batch.clear(),
                }
            }
        });
        Self { spans, task }
    }

    async fn shutdown(self) {
        drop(self.spans);
        let _ = self.task.await;
    }
}

#[tokio::main]
async fn main() {
    let exporter = Exporter::start();
    exporter.spans.send("start".into()).await.unwrap();
    exporter.shutdown().await;
}
