//! The guard is returned as `Box<dyn Deref>`.
//@ edition: 2021
//@ expect: double_lock

use std::ops::Deref;
use std::sync::RwLock;
struct Config(RwLock<String>);
impl Config { fn view(&self) -> Box<dyn Deref<Target = String> + '_> { Box::new(self.0.read().unwrap()) } }
fn main() { let config = Config(RwLock::default()); let view = config.view(); config.0.write().unwrap().push_str(&view); } //~ blocks
