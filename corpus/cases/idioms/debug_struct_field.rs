//! `debug_map` formats values that lock their parent.
//@ edition: 2021
//@ expect: double_lock

use std::{fmt, sync::{Arc, Mutex, Weak}};
struct Parent(Mutex<Vec<Child>>);
struct Child(Weak<Parent>);
impl fmt::Debug for Parent { fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result { f.debug_map().entries(self.0.lock().unwrap().iter().enumerate()).finish() } }
impl fmt::Debug for Child { fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result { write!(f, "{}", self.0.upgrade().unwrap().0.lock().unwrap().len()) } } //~ blocks
fn main() { let parent = Arc::new(Parent(Mutex::default())); parent.0.lock().unwrap().push(Child(Arc::downgrade(&parent))); println!("{parent:?}") }
