//! A loop ends when either of two channels closes, so one sender may stay.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::mpsc;

#[tokio::main]
async fn main() {
    let (data, mut data_rx) = mpsc::channel::<u32>(4);
    let (stop, mut stop_rx) = mpsc::channel::<u32>(1);
    let task = tokio::spawn(async move {
        loop {
            tokio::select! {
                item = data_rx.recv() => if item.is_none() { break },
                order = stop_rx.recv() => match order {
                    Some(order) => println!("{order}"),
                    None => break,
                },
            }
        }
    });
    data.send(1).await.unwrap();
    drop(stop);
    task.await.unwrap();
}
