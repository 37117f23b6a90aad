//! A generic associated type stands for the guard.
//@ edition: 2021
//@ expect: double_lock

use std::ops::DerefMut;
use std::sync::{Mutex, MutexGuard};
trait Store { type Access<'a>: DerefMut<Target = u32> where Self: 'a; fn access(&self) -> Self::Access<'_>; }
impl Store for Mutex<u32> { type Access<'a> = MutexGuard<'a, u32>; fn access(&self) -> Self::Access<'_> { self.lock().unwrap() } } //~ blocks
fn double<S: Store>(store: &S) { let mut own = store.access(); *own += *store.access(); }
fn main() { double(&Mutex::new(1)) }
