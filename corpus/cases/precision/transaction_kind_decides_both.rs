//! The kind that keeps the guard is not the kind that locks at commit.
//@ edition: 2021
//@ expect: clean

use std::sync::{Mutex, MutexGuard};
struct Db {
    writer: Mutex<u32>,
}
struct Transaction<'a> {
    db: &'a Db,
    is_multi: bool,
    _guard: Option<MutexGuard<'a, u32>>,
}
impl Db {
    fn begin(&self, is_multi: bool) -> Transaction<'_> {
        Transaction { db: self, is_multi, _guard: if is_multi { None } else { Some(self.writer.lock().unwrap()) } }
    }
}
impl Transaction<'_> {
    fn commit(self) {
        if self.is_multi {
            *self.db.writer.lock().unwrap() += 1
        }
    }
}
fn main() {
    let db = Db { writer: Mutex::new(0) };
    db.begin(std::env::args().count() > 1).commit();
    db.begin(true).commit();
}
