//! A failed `send` hands back the message, which is dropped under the lock.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{mpsc, Arc, Mutex};

struct Ticket(Arc<Mutex<u32>>);

impl Drop for Ticket {
    fn drop(&mut self) {
        *self.0.lock().unwrap() -= 1; //~ blocks
    }
}

fn main() {
    let pending = Arc::new(Mutex::new(0));
    let (sender, receiver) = mpsc::channel();
    drop(receiver);
    let mut count = pending.lock().unwrap();
    *count += 1;
    sender.send(Ticket(pending.clone())).ok();
}
