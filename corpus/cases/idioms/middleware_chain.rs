//! Two layers of a chain share one limiter.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};
trait Layer { fn call(&self, next: Next); }
struct Next<'a>(&'a [Box<dyn Layer>]);
impl Next<'_> { fn run(self) { if let Some((first, rest)) = self.0.split_first() { first.call(Next(rest)) } } }
struct Count(Arc<Mutex<u32>>); struct Report(Arc<Mutex<u32>>);
impl Layer for Count { fn call(&self, next: Next) { let mut count = self.0.lock().unwrap(); next.run(); *count += 1 } }
impl Layer for Report { fn call(&self, _: Next) { println!("{}", self.0.lock().unwrap()) } } //~ blocks
fn main() { let count = Arc::new(Mutex::new(0)); let layers: Vec<Box<dyn Layer>> = vec![Box::new(Count(count.clone())), Box::new(Report(count))]; Next(&layers).run() }
