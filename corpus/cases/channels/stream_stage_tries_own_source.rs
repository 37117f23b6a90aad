//! The last stage of a stream only tries to send into its source.
//@ edition: 2021
//@ uses: futures
//@ expect: clean

use futures::channel::mpsc;
use futures::{SinkExt, StreamExt};

fn main() {
    let (mut tx, rx) = mpsc::channel::<u32>(1);
    tx.try_send(0).unwrap();
    let work = rx.take(5).then(move |depth| {
        let mut tx = tx.clone();
        async move {
            for _ in 0..8 {
                let _ = tx.try_send(depth + 1);
            }
        }
    });
    futures::executor::block_on(work.count());
}
