//! A service locator downcasts to the lock.
//@ edition: 2021
//@ expect: double_lock

use std::{any::{Any, TypeId}, collections::HashMap, sync::{Arc, RwLock}};
#[derive(Default)]
struct Services(HashMap<TypeId, Arc<dyn Any + Send + Sync>>);
impl Services {
    fn add<T: Any + Send + Sync>(&mut self, it: Arc<RwLock<T>>) { self.0.insert(TypeId::of::<T>(), it); }
    fn get<T: Any + Send + Sync>(&self) -> Arc<RwLock<T>> { self.0[&TypeId::of::<T>()].clone().downcast().unwrap() }
}
fn main() { let (mut all, clock) = (Services::default(), Arc::new(RwLock::new(0u64))); all.add(clock.clone()); let _now = clock.read().unwrap(); *all.get::<u64>().write().unwrap() = 1; } //~ blocks
