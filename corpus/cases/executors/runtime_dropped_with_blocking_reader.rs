//! A runtime is dropped while its blocking task reads a channel whose sender is still alive.
//@ edition: 2021
//@ uses: tokio
//@ expect: never_woken

use std::sync::mpsc;
use std::time::Duration;

fn main() {
    let (tx, rx) = mpsc::channel::<u32>();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    runtime.block_on(async {
        tokio::task::spawn_blocking(move || {
            for line in rx { //~ blocks
                println!("{line}");
            }
        });
    });
    tx.send(1).unwrap();
    std::thread::sleep(Duration::from_millis(200));
    drop(runtime); //~ blocks
}
