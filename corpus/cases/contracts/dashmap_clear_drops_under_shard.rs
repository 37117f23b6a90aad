//! `clear` drops values under the shard lock, and their destructor asks for the size.
//@ edition: 2021
//@ uses: dashmap
//@ expect: double_lock

use dashmap::DashMap;
use std::sync::LazyLock;

static PEERS: LazyLock<DashMap<u32, Peer>> = LazyLock::new(DashMap::new);

struct Peer;

impl Drop for Peer {
    fn drop(&mut self) {
        println!("{} peers left", PEERS.len()); //~ blocks
    }
}

fn main() {
    PEERS.insert(1, Peer);
    PEERS.clear();
}
