//! `ArcWake` queues the task under the held lock.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use futures::task::{self, ArcWake};
use std::sync::{Arc, Mutex};
struct Task(Arc<Mutex<u32>>);
impl ArcWake for Task {
    fn wake_by_ref(this: &Arc<Self>) {
        *this.0.lock().unwrap() += 1 //~ blocks
    }
}
fn main() {
    let queue = Arc::new(Mutex::new(0));
    let waker = task::waker(Arc::new(Task(queue.clone())));
    let _queue = queue.lock().unwrap();
    waker.wake();
}
