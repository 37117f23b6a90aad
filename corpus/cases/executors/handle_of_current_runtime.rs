//! A task is spawned through the current runtime's handle, and its only thread blocks for it.
//@ edition: 2021
//@ uses: tokio
//@ expect: blocked_executor

use std::sync::mpsc;
use tokio::runtime::Handle;

struct Bridge(Handle);

impl Bridge {
    fn fetch(&self) -> u32 {
        let (tx, rx) = mpsc::channel();
        self.0.spawn(async move { tx.send(1).ok() });
        rx.recv().unwrap() //~ blocks
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    println!("{}", Bridge(Handle::current()).fetch());
}
