//! `resize_with` to a shorter length drops.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Worker;
impl Drop for Worker {
    fn drop(&mut self) {
        drop(POOL.lock()) //~ blocks
    }
}
static POOL: Mutex<Vec<Worker>> = Mutex::new(Vec::new());
fn main() {
    let mut pool = POOL.lock().unwrap();
    pool.push(Worker);
    pool.resize_with(0, || Worker);
}
