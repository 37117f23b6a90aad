//! A hand-written poll runs under the guard.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use std::{future::poll_fn, sync::Mutex, task::Poll};
fn main() { let state = Mutex::new(1); let _held = state.lock().unwrap(); futures::executor::block_on(poll_fn(|_| Poll::Ready(*state.lock().unwrap()))); } //~ blocks
