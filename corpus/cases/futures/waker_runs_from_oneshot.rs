//! Sending on a oneshot wakes the user's `Wake`, which needs the run queue.
//@ edition: 2021
//@ uses: futures
//@ expect: double_lock

use futures::channel::oneshot;
use std::future::Future;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

static READY: Mutex<Vec<u32>> = Mutex::new(Vec::new());

struct Task(u32);

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        READY.lock().unwrap().push(self.0); //~ blocks
    }
}

fn main() {
    let (sender, mut receiver) = oneshot::channel();
    let waker = Waker::from(Arc::new(Task(1)));
    let _ = Pin::new(&mut receiver).poll(&mut Context::from_waker(&waker));
    let ready = READY.lock().unwrap();
    sender.send(ready.len()).unwrap();
}
