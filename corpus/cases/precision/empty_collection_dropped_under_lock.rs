//! The old list is moved out, and only an empty one is overwritten.
//@ edition: 2021
//@ expect: clean

use std::sync::Mutex;
struct Job;
impl Drop for Job {
    fn drop(&mut self) {
        QUEUE.lock().unwrap().1 += 1
    }
}
static QUEUE: Mutex<(Vec<Job>, u32)> = Mutex::new((Vec::new(), 0));
fn main() {
    QUEUE.lock().unwrap().0.push(Job);
    let mut taken = Vec::new();
    {
        let mut queue = QUEUE.lock().unwrap();
        std::mem::swap(&mut queue.0, &mut taken);
        queue.0 = Vec::new();
    }
    drop(taken);
}
