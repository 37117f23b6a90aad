//! A `Condvar` timeout result holds the guard in a tuple that is only half read.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Condvar, Mutex};
use std::time::Duration;

fn main() {
    let (jobs, arrived) = (Mutex::new(Vec::<u32>::new()), Condvar::new());
    let outcome = arrived.wait_timeout_while(jobs.lock().unwrap(), Duration::from_millis(10), |jobs| jobs.is_empty());
    if let Ok((_, waited)) = outcome {
        if waited.timed_out() {
            jobs.lock().unwrap().push(0); //~ blocks
        }
    }
}
