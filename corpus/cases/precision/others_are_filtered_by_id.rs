//! The loop skips the peer whose lock is held.
//@ edition: 2021
//@ expect: clean

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
fn broadcast(peers: &HashMap<u32, Arc<Mutex<Vec<u8>>>>, from: u32) {
    let own = peers[&from].lock().unwrap();
    for (id, peer) in peers {
        if *id != from {
            peer.lock().unwrap().extend(own.iter())
        }
    }
}
fn main() {
    broadcast(&(0..3).map(|it| (it, Arc::default())).collect(), 1)
}
