//! The producer's arm only borrows the sender.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use tokio::sync::mpsc;

#[tokio::main]
async fn main() {
    let (tx, mut rx) = mpsc::channel(2);
    let producer = async {
        for n in 0..10 {
            tx.send(n).await.unwrap();
        }
    };
    let consumer = async {
        while let Some(n) = rx.recv().await { //~ blocks
            println!("{n}");
        }
    };
    tokio::join!(producer, consumer);
}
