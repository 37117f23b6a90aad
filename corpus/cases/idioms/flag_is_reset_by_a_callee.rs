//! A callee clears the re-entry flag too early.
//@ edition: 2021
//@ expect: double_lock

use std::{cell::Cell, sync::Mutex};
thread_local!(static BUSY: Cell<bool> = const { Cell::new(false) });
static LOG: Mutex<u32> = Mutex::new(0);
fn done() { BUSY.set(false) }
fn log(depth: u32) { if BUSY.replace(true) { return } let _log = LOG.lock().unwrap(); if depth == 0 { done(); log(1) } done() } //~ blocks
fn main() { log(0) }
