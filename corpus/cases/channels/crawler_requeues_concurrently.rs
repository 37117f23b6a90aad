//! The futures of `for_each_concurrent` send into its source, which is read meanwhile.
//@ edition: 2021
//@ uses: futures
//@ expect: clean

use futures::channel::mpsc;
use futures::{SinkExt, StreamExt};

fn main() {
    let (mut tx, rx) = mpsc::channel::<u32>(1);
    tx.try_send(0).unwrap();
    futures::executor::block_on(rx.take(4).for_each_concurrent(None, |page| {
        let mut tx = tx.clone();
        async move {
            for link in (1..4).filter(|_| page == 0) {
                let _ = tx.send(link).await;
            }
        }
    }));
}
