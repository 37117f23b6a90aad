//! The last receiver of a broadcast drops the message, whose destructor needs the lock that is held.
//@ edition: 2021
//@ uses: tokio
//@ expect: double_lock

use std::sync::Mutex;

static LIVE: Mutex<u32> = Mutex::new(0);

#[derive(Clone, Debug)]
struct Ticket;

impl Drop for Ticket {
    fn drop(&mut self) {
        *LIVE.lock().unwrap() += 1; //~ blocks
    }
}

fn main() {
    let (tx, mut rx) = tokio::sync::broadcast::channel(1);
    tx.send(Ticket).unwrap();
    let live = LIVE.lock().unwrap();
    let ticket = rx.try_recv();
    drop(live);
    drop(ticket);
}
