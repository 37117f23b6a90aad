//! Six plugins lock something, and one locks the registry.
//@ edition: 2021
//@ expect: double_lock

use std::sync::Mutex;
trait Plugin {
    fn run(&self);
}
static REGISTRY: Mutex<u32> = Mutex::new(0);
macro_rules! plugin { ($($name:ident)*) => {$( struct $name(Mutex<u32>); impl Plugin for $name { fn run(&self) { *self.0.lock().unwrap() += 1 } } )*} }
plugin!(A B C D E);
struct Counter;
impl Plugin for Counter {
    fn run(&self) {
        *REGISTRY.lock().unwrap() += 1 //~ blocks
    }
}
fn main() {
    let new = || Mutex::new(0);
    let all: Vec<Box<dyn Plugin>> = vec![
        Box::new(A(new())),
        Box::new(B(new())),
        Box::new(C(new())),
        Box::new(D(new())),
        Box::new(E(new())),
        Box::new(Counter),
    ];
    let _registry = REGISTRY.lock().unwrap();
    for plugin in &all {
        plugin.run()
    }
}
