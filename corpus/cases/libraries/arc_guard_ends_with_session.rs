//! The owned guard of `lock_arc` is dropped with the struct that holds it.
//@ edition: 2021
//@ uses: parking_lot
//@ expect: clean

use parking_lot::{ArcMutexGuard, Mutex, RawMutex};
use std::sync::Arc;

struct Session {
    socket: ArcMutexGuard<RawMutex, Vec<u8>>,
}

fn open(socket: &Arc<Mutex<Vec<u8>>>) -> Session {
    Session {
        socket: socket.lock_arc(),
    }
}

fn main() {
    let socket = Arc::new(Mutex::new(Vec::new()));
    let mut session = open(&socket);
    session.socket.push(1);
    drop(session);
    socket.lock().push(2);
}
