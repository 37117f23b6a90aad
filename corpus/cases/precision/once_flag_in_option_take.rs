//! The handler is taken out of its slot, so it cannot run inside itself.
//@ edition: 2021
//@ expect: clean

use std::{cell::Cell, sync::Mutex};
thread_local!(static HANDLER: Cell<Option<fn()>> = const { Cell::new(None) });
static LINES: Mutex<u32> = Mutex::new(0);
fn emit() { if let Some(handler) = HANDLER.take() { handler(); HANDLER.set(Some(handler)) } }
fn write() { let _lines = LINES.lock().unwrap(); emit() }
fn main() { HANDLER.set(Some(write)); emit() }
