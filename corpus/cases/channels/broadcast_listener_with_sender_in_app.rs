//! A listener ends when the broadcast closes, and the application that awaits it has the sender.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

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
                match rx.recv().await { //~ blocks
                    Ok(event) => println!("{event}"),
                    Err(RecvError::Lagged(_)) => continue,
                    Err(RecvError::Closed) => break,
                }
            }
        });
        Self { events, listener }
    }

    async fn stop(self) {
        self.listener.await.unwrap(); //~ blocks
    }
}

#[tokio::main]
async fn main() {
    let app = App::start();
    app.events.send(1).unwrap();
    app.stop().await;
}
