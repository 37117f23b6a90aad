//! A builder composes closures, and the result locks again.
//@ edition: 2021
//@ expect: double_lock

use std::sync::{Arc, Mutex};
struct Pipeline(Box<dyn Fn(u32) -> u32>);
impl Pipeline { fn then(self, next: impl Fn(u32) -> u32 + 'static) -> Self { Pipeline(Box::new(move |it| next((self.0)(it)))) } }
fn main() {
    let total = Arc::new(Mutex::new(0));
    let own = total.clone();
    let pipeline = Pipeline(Box::new(|it| it)).then(move |it| it + *own.lock().unwrap()).then(|it| it * 2); //~ blocks
    let mut total = total.lock().unwrap();
    *total = (pipeline.0)(1);
}
