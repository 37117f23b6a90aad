//! A send on flume's rendezvous channel waits for a receiver that needs the sender's lock.
//@ edition: 2021
//@ uses: flume
//@ expect: wait_while_locked

use std::sync::Mutex;
use std::thread;

static OUTBOX: Mutex<u32> = Mutex::new(3);

fn main() {
    let (tx, rx) = flume::bounded(0);
    let outbox = OUTBOX.lock().unwrap();
    let courier = thread::spawn(move || {
        let total = *OUTBOX.lock().unwrap(); //~ blocks
        println!("{} of {total}", rx.recv().unwrap());
    });
    tx.send(*outbox).unwrap(); //~ blocks
    drop(outbox);
    courier.join().unwrap();
}
