//! The last stage of a stream sends into the bounded channel that is its source.
//@ edition: 2021
//@ uses: futures
//@ expect: wait_cycle

use futures::channel::mpsc;
use futures::{SinkExt, StreamExt};

fn main() {
    let (mut tx, rx) = mpsc::channel::<u32>(1);
    tx.try_send(0).unwrap();
    let work = rx.take(5).then(move |depth| {
        let mut tx = tx.clone();
        async move {
            for _ in 0..8 {
                let _ = tx.send(depth + 1).await; //~ blocks
            }
        }
    });
    futures::executor::block_on(work.count());
}
