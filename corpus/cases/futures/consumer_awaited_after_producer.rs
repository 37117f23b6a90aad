//! The consumer has not been started while the producer fills a bounded channel.
//@ edition: 2021
//@ uses: tokio
//@ expect: unpolled_future

use tokio::sync::mpsc;

#[tokio::main]
async fn main() {
    let (tx, mut rx) = mpsc::channel(2);
    let producer = async move {
        for n in 0..10 {
            tx.send(n).await.unwrap(); //~ blocks
        }
    };
    let consumer = async move {
        while let Some(n) = rx.recv().await {
            println!("{n}");
        }
    };
    producer.await;
    consumer.await;
}
