//! The application drops the broadcast's sender before it awaits the listener.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::broadcast::{self, error::RecvError};

struct App {
    events: broadcast::Sender<u32>,
    listener: tokio::task::JoinHandle<()>,
}

impl App {
    fn start() -> Self {
        let (events, mut rx) = broadcast::channel(16);
        let listener = tokio::spawn(async move {
            loop {
                match rx.recv().await {
                    Ok(event) => println!("{event}"),
                    Err(RecvError::Lagged(_)) => continue,
                    Err(RecvError::Closed) => break,
                }
            }
        });
        Self { events, listener }
    }

    async fn stop(self) {
        drop(self.events);
        self.listener.await.unwrap();
    }
}

#[tokio::main]
async fn main() {
    let app = App::start();
    app.events.send(1).unwrap();
    app.stop().await;
}
