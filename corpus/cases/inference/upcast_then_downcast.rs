//! A plugin is upcast to `dyn Any` and downcast to reach its own lock again.
//@ edition: 2021
//@ expect: double_lock

use std::any::Any;
use std::sync::{Arc, Mutex};

trait Plugin: Any + Send + Sync {}

struct Counter(Mutex<u32>);

impl Plugin for Counter {}

fn reset(plugin: Arc<dyn Plugin>) {
    let any: Arc<dyn Any + Send + Sync> = plugin;
    if let Ok(counter) = any.downcast::<Counter>() {
        *counter.0.lock().unwrap() = 0; //~ blocks
    }
}

fn main() {
    let counter = Arc::new(Counter(Mutex::new(9)));
    let value = counter.0.lock().unwrap();
    reset(counter.clone());
    println!("{value}");
}
