//! The receiver is collected as a stream while the sender lives.
//@ edition: 2021
//@ uses: futures
//@ expect: never_woken

use futures::{channel::mpsc, StreamExt};

fn main() {
    futures::executor::block_on(async {
        let (tx, rx) = mpsc::unbounded();
        tx.unbounded_send(1).unwrap();
        let all: Vec<u32> = rx.collect().await; //~ blocks
        println!("{all:?}");
    });
}
