//! A guard travels through a chain of typestates.
//@ edition: 2021
//@ expect: double_lock

use std::marker::PhantomData;
use std::sync::{Mutex, MutexGuard};
struct Open; struct Staged;
struct Tx<'a, S> { rows: MutexGuard<'a, Vec<u32>>, state: PhantomData<S> }
impl<'a> Tx<'a, Open> { fn stage(mut self, row: u32) -> Tx<'a, Staged> { self.rows.push(row); Tx { rows: self.rows, state: PhantomData } } }
fn main() {
    let table = Mutex::new(Vec::new());
    let _staged = Tx { rows: table.lock().unwrap(), state: PhantomData::<Open> }.stage(1);
    table.lock().unwrap().clear(); //~ blocks
}
