//! The guard that is lent is none, though the lock is held.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Mutex, MutexGuard};
struct Db(Mutex<u32>);
impl Db {
    fn sync(&self, held: Option<&MutexGuard<u32>>) { if held.is_none() { *self.0.lock().unwrap() += 1 } } //~ blocks
    fn begin(&self, held: Option<&MutexGuard<u32>>) { self.sync(held.filter(|it| ***it > 0)) }
}
fn main() { let db = Db(Mutex::new(0)); let held = db.0.lock().unwrap(); db.begin(Some(&held)) }
