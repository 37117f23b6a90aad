//! Handlers are filed by `TypeId`, and one publishes again.
//@ edition: 2021
//@ expect: double_lock

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::Mutex;
type Handler = Box<dyn Fn(&Bus, &dyn Any) + Send>;
#[derive(Default)]
struct Bus { handlers: Mutex<HashMap<TypeId, Vec<Handler>>> }
impl Bus {
    fn on<E: 'static>(&self, handle: impl Fn(&Bus, &E) + Send + 'static) {
        let erased: Handler = Box::new(move |bus, event| handle(bus, event.downcast_ref().unwrap()));
        self.handlers.lock().unwrap().entry(TypeId::of::<E>()).or_default().push(erased);
    }
    fn publish<E: 'static>(&self, event: E) {
        for handler in self.handlers.lock().unwrap().get(&TypeId::of::<E>()).into_iter().flatten() { handler(self, &event) } //~ blocks
    }
}
fn main() { let bus = Bus::default(); bus.on(|bus, _: &u8| bus.publish("seen")); bus.publish(1u8) }
