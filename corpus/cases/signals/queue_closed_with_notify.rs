//! A queue's `close` sets its flag and notifies all.
//@ edition: 2021
//@ expect: clean

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

#[derive(Default)]
struct State {
    items: VecDeque<u32>,
    is_closed: bool,
}

#[derive(Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

impl Queue {
    fn push(&self, item: u32) {
        self.state.lock().unwrap().items.push_back(item);
        self.changed.notify_one();
    }

    fn close(&self) {
        self.state.lock().unwrap().is_closed = true;
        self.changed.notify_all();
    }

    fn pop(&self) -> Option<u32> {
        let mut state = self.state.lock().unwrap();
        loop {
            if let Some(item) = state.items.pop_front() {
                return Some(item);
            }
            if state.is_closed {
                return None;
            }
            state = self.changed.wait(state).unwrap();
        }
    }
}

fn main() {
    let queue = Arc::new(Queue::default());
    let shared = queue.clone();
    let worker = std::thread::spawn(move || while shared.pop().is_some() {});
    queue.push(1);
    std::thread::sleep(Duration::from_millis(200));
    queue.close();
    worker.join().unwrap();
}
