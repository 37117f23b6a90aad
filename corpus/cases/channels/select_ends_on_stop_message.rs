//! A `select!` loop ends on a message, so its sender may stay.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::time::Duration;
use tokio::sync::mpsc;

enum Order {
    Work(u32),
    Stop,
}

#[tokio::main]
async fn main() {
    let (orders, mut rx) = mpsc::channel(4);
    let task = tokio::spawn(async move {
        let mut is_running = true;
        while is_running {
            tokio::select! {
                order = rx.recv() => match order {
                    Some(Order::Work(item)) => println!("{item}"),
                    Some(Order::Stop) | None => is_running = false,
                },
                _ = tokio::time::sleep(Duration::from_millis(5)) => {}
            }
        }
    });
    let _ = orders.send(Order::Work(1)).await;
    let _ = orders.send(Order::Stop).await;
    task.await.unwrap();
}
