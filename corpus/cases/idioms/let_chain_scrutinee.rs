//! A let chain keeps its first temporary.
//@ edition: 2024
//@ expect: double_lock

use std::sync::Mutex;
fn main() { let jobs = Mutex::new(vec![1]); if let Some(job) = jobs.lock().unwrap().pop() && job > 0 { jobs.lock().unwrap().push(0) } } //~ blocks
