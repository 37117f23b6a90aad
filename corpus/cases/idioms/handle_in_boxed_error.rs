//! An error has the handle, and is downcast.
//@ edition: 2021
//@ expect: double_lock

use std::{error::Error, fmt, sync::{Arc, Mutex}};
#[derive(Debug)] struct Busy(Arc<Mutex<u32>>);
impl fmt::Display for Busy { fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result { Ok(()) } }
impl Error for Busy {}
fn start(job: &Arc<Mutex<u32>>) -> Result<(), Box<dyn Error>> { Err(Busy(job.clone()))? }
fn main() { let job = Arc::new(Mutex::new(0)); let _held = job.lock().unwrap(); if let Some(busy) = start(&job).unwrap_err().downcast_ref::<Busy>() { *busy.0.lock().unwrap() = 1 } } //~ blocks
