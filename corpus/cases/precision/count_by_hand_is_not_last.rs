//! A count that is kept by hand is compared after a subtraction.
//@ edition: 2021
//@ expect: clean

use std::sync::{atomic::{AtomicUsize, Ordering}, Mutex};
static OPEN: Mutex<u32> = Mutex::new(0);
pub struct Handle(&'static AtomicUsize);
impl Drop for Handle { fn drop(&mut self) { let left = self.0.fetch_sub(1, Ordering::AcqRel) - 1; if left == 0 { *OPEN.lock().unwrap() += 1 } } }
static COUNT: AtomicUsize = AtomicUsize::new(2);
fn main() { let _kept = Handle(&COUNT); let _open = OPEN.lock().unwrap(); drop(Handle(&COUNT)); }
