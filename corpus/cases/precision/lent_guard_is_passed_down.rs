//! An optional guard says through three calls that the lock is held.
//@ edition: 2021
//@ expect: clean

use std::sync::{Mutex, MutexGuard};
struct Db(Mutex<u32>);
impl Db {
    fn sync(&self, held: Option<&MutexGuard<u32>>) -> u32 { match held { Some(it) => **it, None => *self.0.lock().unwrap() } }
    fn prepare(&self, held: Option<&MutexGuard<u32>>) -> u32 { self.sync(held) + 1 }
    fn begin(&self, held: Option<&MutexGuard<u32>>) -> u32 { self.prepare(held) + 1 }
}
fn main() { let db = Db(Mutex::new(0)); let held = std::env::args().next().map(|_| db.0.lock().unwrap()); db.begin(held.as_ref()); }
