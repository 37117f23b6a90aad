//! Each change of the queue is notified, and the stop to all.
//@ edition: 2021
//@ expect: clean

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};

#[derive(Default)]
struct Queue {
    state: Mutex<(VecDeque<u32>, bool)>,
    changed: Condvar,
}

impl Queue {
    fn push(&self, job: u32) {
        self.state.lock().unwrap().0.push_back(job);
        self.changed.notify_one();
    }

    fn close(&self) {
        self.state.lock().unwrap().1 = true;
        self.changed.notify_all();
    }

    fn pop(&self) -> Option<u32> {
        let mut state = self.state.lock().unwrap();
        loop {
            if let Some(job) = state.0.pop_front() {
                return Some(job);
            }
            if state.1 {
                return None;
            }
            state = self.changed.wait(state).unwrap();
        }
    }
}

fn main() {
    let queue = Arc::new(Queue::default());
    let workers: Vec<_> = (0..2)
        .map(|_| {
            let queue = queue.clone();
            std::thread::spawn(move || while queue.pop().is_some() {})
        })
        .collect();
    queue.push(1);
    queue.close();
    workers.into_iter().for_each(|it| it.join().unwrap());
}
