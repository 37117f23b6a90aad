//! An actor answers parked requests on a flush, which is sent before the wait.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::{mpsc, oneshot};

enum Command {
    Write(oneshot::Sender<()>),
    Flush,
}

struct Batcher {
    inbox: mpsc::UnboundedReceiver<Command>,
    waiting: Vec<oneshot::Sender<()>>,
}

impl Batcher {
    async fn run(mut self) {
        while let Some(command) = self.inbox.recv().await {
            match command {
                Command::Write(done) => self.waiting.push(done),
                Command::Flush => {
                    for done in self.waiting.drain(..) {
                        let _ = done.send(());
                    }
                }
            }
        }
    }
}

#[tokio::main]
async fn main() {
    let (tx, inbox) = mpsc::unbounded_channel();
    tokio::spawn(Batcher { inbox, waiting: Vec::new() }.run());
    let (done, written) = oneshot::channel();
    let _ = tx.send(Command::Write(done));
    let _ = tx.send(Command::Flush);
    let _ = written.await;
}
