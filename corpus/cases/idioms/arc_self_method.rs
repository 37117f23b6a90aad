//! A method on `Arc<Self>` behind a `dyn` locks again.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};
trait Task { fn wake(self: Arc<Self>); }
struct Job(Mutex<bool>);
impl Task for Job { fn wake(self: Arc<Self>) { *self.0.lock().unwrap() = true } } //~ blocks
fn main() { let job = Arc::new(Job(Mutex::new(false))); let task: Arc<dyn Task> = job.clone(); let _state = job.0.lock().unwrap(); task.wake() }
