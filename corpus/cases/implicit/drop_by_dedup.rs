//! `dedup_by_key` drops the repeats.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
struct Watch(u32);
impl Drop for Watch {
    fn drop(&mut self) {
        drop(WATCHES.lock()) //~ blocks
    }
}
static WATCHES: Mutex<Vec<Watch>> = Mutex::new(Vec::new());
fn main() {
    let mut all = WATCHES.lock().unwrap();
    all.extend([Watch(1), Watch(1)]);
    all.dedup_by_key(|it| it.0);
}
