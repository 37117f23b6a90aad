//! A flag says through four calls that the lock is held.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
struct Db(Mutex<u32>);
impl Db {
    fn compact(&self) { let _held = self.0.lock().unwrap(); self.begin(true) }
    fn begin(&self, is_locked: bool) { self.prepare(is_locked) }
    fn prepare(&self, is_locked: bool) { self.sync(is_locked) }
    fn sync(&self, is_locked: bool) { let _own = (!is_locked).then(|| self.0.lock().unwrap()); }
}
fn main() { let db = Db(Mutex::new(0)); db.compact(); db.begin(false) }
