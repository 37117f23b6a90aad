//! `to_vec` clones elements that register themselves.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static ALL: Mutex<Vec<Handle>> = Mutex::new(Vec::new());
struct Handle;
impl Clone for Handle { fn clone(&self) -> Self { println!("{}", ALL.lock().unwrap().len()); Handle } } //~ blocks
fn main() { ALL.lock().unwrap().push(Handle); let _twice = [&ALL.lock().unwrap()[..], &[]].concat(); }
