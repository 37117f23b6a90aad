//! `skip` drops what it passes over.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static OPEN: Mutex<u32> = Mutex::new(0);
struct Connection;
impl Drop for Connection { fn drop(&mut self) { *OPEN.lock().unwrap() += 1 } } //~ blocks
fn main() { let mut rest = vec![Connection, Connection].into_iter().skip(1); let open = OPEN.lock().unwrap(); let second = rest.next(); drop(open); drop(second) }
