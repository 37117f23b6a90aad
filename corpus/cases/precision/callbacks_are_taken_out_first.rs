//! The handlers run after the list has been swapped out.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
static PENDING: Mutex<Vec<Box<dyn FnOnce() + Send>>> = Mutex::new(Vec::new());
fn later(work: impl FnOnce() + Send + 'static) { PENDING.lock().unwrap().push(Box::new(work)) }
fn main() { later(|| later(|| {})); let due = std::mem::take(&mut *PENDING.lock().unwrap()); due.into_iter().for_each(|it| it()) }
