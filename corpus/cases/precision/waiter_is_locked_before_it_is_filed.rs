//! A new waiter is locked, and only another's is waited for.
//@ edition: 2021
//@ expect: clean

use std::{collections::HashMap, sync::{Arc, Mutex, RwLock}};
#[derive(Default)]
struct Loader(Mutex<HashMap<u32, Arc<RwLock<u32>>>>);
impl Loader {
    fn file(&self, key: u32, waiter: &Arc<RwLock<u32>>) -> Option<Arc<RwLock<u32>>> {
        let mut all = self.0.lock().unwrap();
        let known = all.get(&key).cloned();
        all.entry(key).or_insert_with(|| waiter.clone());
        known
    }
    fn load(&self, key: u32) -> u32 {
        let waiter = Arc::new(RwLock::new(0));
        let mut value = waiter.write().unwrap();
        if let Some(other) = self.file(key, &waiter) { return *other.read().unwrap() }
        *value = key;
        key
    }
}
fn main() { let loader = Loader::default(); std::thread::scope(|scope| { scope.spawn(|| loader.load(1)); loader.load(1) }); }
