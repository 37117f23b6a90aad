//! A send on flume's unbounded channel never waits.
//@ edition: 2021
//@ uses: flume
//@ expect: clean

use std::sync::Mutex;
use std::thread;

static OUTBOX: Mutex<u32> = Mutex::new(3);

fn main() {
    let (tx, rx) = flume::unbounded();
    let outbox = OUTBOX.lock().unwrap();
    let courier = thread::spawn(move || {
        let total = *OUTBOX.lock().unwrap();
        println!("{} of {total}", rx.recv().unwrap());
    });
    tx.send(*outbox).unwrap();
    drop(outbox);
    courier.join().unwrap();
}
