//! The first read has ended when the second is asked for.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::RwLock;
use std::thread;
use std::time::Duration;

static PEERS: RwLock<Vec<u16>> = RwLock::new(Vec::new());

fn main() {
    let peers = PEERS.read();
    let joiner = thread::spawn(|| {
        PEERS.write().push(7);
    });
    thread::sleep(Duration::from_millis(300));
    let known = peers.len();
    drop(peers);
    println!("{known} {}", PEERS.read().len());
    joiner.join().unwrap();
}
