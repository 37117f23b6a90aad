//! Each connection has a lock of its own, so it keeps no two threads from a cycle on a shared session.
//@ edition: 2021
//@ expect: lock_cycle

use std::sync::{Arc, Mutex};
use std::thread::{scope, sleep};
use std::time::Duration;

static SPACE: Mutex<u32> = Mutex::new(0);
static USERS: Mutex<u32> = Mutex::new(0);
static LOG: Mutex<u32> = Mutex::new(0);

type Sessions = Vec<Arc<Mutex<u32>>>;

fn tick(connection: &Mutex<Sessions>) {
    let sessions = connection.lock().unwrap();
    let _space = SPACE.lock().unwrap();
    sleep(Duration::from_millis(50));
    for session in sessions.iter() {
        *session.lock().unwrap() += 1; //~ blocks
    }
}

fn activate(connection: &Mutex<Sessions>) {
    for session in connection.lock().unwrap().iter() {
        let _session = session.lock().unwrap();
        { let _users = USERS.lock().unwrap(); *LOG.lock().unwrap() += 1; }
        { let _log = LOG.lock().unwrap(); *USERS.lock().unwrap() += 1; }
        sleep(Duration::from_millis(50));
        *SPACE.lock().unwrap() += 1; //~ blocks
    }
}

fn main() {
    let sessions: Sessions = (0..2).map(|_| Arc::default()).collect();
    let connections: Vec<_> = (0..2).map(|_| Mutex::new(sessions.clone())).collect();
    scope(|scope| {
        scope.spawn(|| tick(&connections[0]));
        scope.spawn(|| activate(&connections[1]));
    });
}
