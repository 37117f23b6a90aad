//! `shutdown_background` does not wait for a blocking task.
//@ edition: 2021
//@ uses: tokio
//@ expect: clean

use std::sync::mpsc;
use std::time::Duration;

fn main() {
    let (tx, rx) = mpsc::channel::<u32>();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    runtime.block_on(async {
        tokio::task::spawn_blocking(move || {
            for line in rx {
                println!("{line}");
            }
        });
    });
    tx.send(1).unwrap();
    std::thread::sleep(Duration::from_millis(200));
    runtime.shutdown_background();
}
