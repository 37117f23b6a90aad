//! The handle is a map's key.
//@ edition: 2021
//@ expect: double_lock

use std::{collections::HashMap, hash::{Hash, Hasher}, sync::{Arc, Mutex}};
struct Key(Arc<Mutex<u32>>);
impl PartialEq for Key { fn eq(&self, other: &Self) -> bool { Arc::ptr_eq(&self.0, &other.0) } }
impl Eq for Key {}
impl Hash for Key { fn hash<H: Hasher>(&self, state: &mut H) { Arc::as_ptr(&self.0).hash(state) } }
fn main() { let node = Arc::new(Mutex::new(0)); let weights = HashMap::from([(Key(node.clone()), 1)]); let _held = node.lock().unwrap(); for it in weights.into_keys() { *it.0.lock().unwrap() = 1 } } //~ blocks
