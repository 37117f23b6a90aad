//! Replacing a pool joins its workers under their lock.
//@ edition: 2021
//@ expect: join_while_locked

use std::sync::Mutex;
use std::thread::{self, JoinHandle};
struct Pool(Vec<JoinHandle<()>>);
impl Drop for Pool { fn drop(&mut self) { self.0.drain(..).map(JoinHandle::join).for_each(drop) } }
static POOL: Mutex<Option<Pool>> = Mutex::new(None);
fn main() {
    let mut pool = POOL.lock().unwrap();
    *pool = Some(Pool(vec![thread::spawn(|| drop(POOL.lock()))])); //~ blocks
    pool.take();
}
