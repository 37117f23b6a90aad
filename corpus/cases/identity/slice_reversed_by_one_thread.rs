//! One thread locks the list from its end.
//@ edition: 2021
//@ expect: lock_cycle

use std::sync::Mutex;
fn slow(lock: &Mutex<u32>) -> std::sync::MutexGuard<'_, u32> {
    let it = lock.lock().unwrap(); //~ blocks
    std::thread::sleep(std::time::Duration::from_millis(100));
    it
}
fn main() {
    let shards: Vec<_> = (0..2).map(Mutex::new).collect();
    std::thread::scope(|scope| {
        scope.spawn(|| drop(shards.iter().map(slow).collect::<Vec<_>>()));
        drop(shards.iter().rev().map(slow).collect::<Vec<_>>())
    });
}
