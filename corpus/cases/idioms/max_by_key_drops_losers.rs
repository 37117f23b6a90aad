//! `max_by_key` drops the candidates that lose.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
static OPEN: Mutex<u32> = Mutex::new(0);
struct Connection(u32);
impl Drop for Connection { fn drop(&mut self) { *OPEN.lock().unwrap() += 1 } } //~ blocks
fn main() { let all = vec![Connection(1), Connection(2)]; let open = OPEN.lock().unwrap(); let best = all.into_iter().max_by_key(|it| it.0); drop(open); drop(best) }
