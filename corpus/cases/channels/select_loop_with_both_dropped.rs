//! A `select!` loop ends when both of its channels have closed.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use tokio::sync::mpsc;

#[tokio::main]
async fn main() {
    let (data, mut data_rx) = mpsc::channel::<u32>(4);
    let (control, mut control_rx) = mpsc::channel::<u32>(4);
    let task = tokio::spawn(async move {
        loop {
            tokio::select! {
                Some(item) = data_rx.recv() => println!("{item}"),
                Some(order) = control_rx.recv() => println!("{order}"),
                else => break,
            }
        }
    });
    data.send(1).await.unwrap();
    control.send(2).await.unwrap();
    drop(data);
    drop(control);
    task.await.unwrap();
}
