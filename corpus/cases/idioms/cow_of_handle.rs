//! The handle travels in a `Cow`.
//@ edition: 2021
//@ expect: double_lock

use std::{borrow::Cow, sync::{Arc, Mutex}};
fn clear(handle: Cow<Arc<Mutex<u32>>>) { *handle.into_owned().lock().unwrap() = 0 } //~ blocks
fn main() { let count = Arc::new(Mutex::new(1)); let _held = count.lock().unwrap(); clear(Cow::Borrowed(&count)) }
