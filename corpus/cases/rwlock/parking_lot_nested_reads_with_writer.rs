//! parking_lot's plain `read` queues behind a waiting writer.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: recursive_read

use parking_lot::RwLock;
use std::thread;
use std::time::Duration;

static PEERS: RwLock<Vec<u16>> = RwLock::new(Vec::new());

fn main() {
    let peers = PEERS.read();
    let joiner = thread::spawn(|| {
        PEERS.write().push(7); //~ blocks
    });
    thread::sleep(Duration::from_millis(300));
    let known = peers.len();
    println!("{known} {}", PEERS.read().len()); //~ blocks
    drop(peers);
    joiner.join().unwrap();
}
