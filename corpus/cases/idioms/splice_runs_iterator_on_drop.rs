//! `Splice` runs its iterator when it is dropped.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let (ids, mut rows) = (Mutex::new(7), vec![1, 2]); let edit = rows.splice(..1, (0..2).map(|_| *ids.lock().unwrap())); let _ids = ids.lock().unwrap(); drop(edit) } //~ blocks
