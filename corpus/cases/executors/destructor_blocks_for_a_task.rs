//! A destructor blocks the only thread on a reply from a task.
//@ edition: 2021
//@ uses: futures, tokio
//@ expect: blocked_executor

use tokio::sync::{mpsc, oneshot};

struct Exporter(mpsc::UnboundedSender<oneshot::Sender<()>>);

impl Drop for Exporter {
    fn drop(&mut self) {
        let (tx, rx) = oneshot::channel();
        self.0.send(tx).ok();
        futures::executor::block_on(rx).ok(); //~ blocks
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let (tx, mut flushes) = mpsc::unbounded_channel::<oneshot::Sender<()>>();
    tokio::spawn(async move {
        while let Some(done) = flushes.recv().await {
            done.send(()).ok();
        }
    });
    let _exporter = Exporter(tx);
}
