//! A closure is kept behind `dyn Any` in a map by `TypeId`, and called under its lock.
//@ edition: 2021
//@ expect: double_lock

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::Mutex;

#[derive(Default)]
struct Bus {
    hooks: Mutex<HashMap<TypeId, Box<dyn Any>>>,
}

type Hook<E> = Box<dyn Fn(&Bus, E)>;

impl Bus {
    fn on<E: 'static>(&self, hook: impl Fn(&Bus, E) + 'static) {
        let hook: Hook<E> = Box::new(hook);
        self.hooks.lock().unwrap().insert(TypeId::of::<E>(), Box::new(hook));
    }

    fn emit<E: 'static>(&self, event: E) {
        let hooks = self.hooks.lock().unwrap(); //~ blocks
        if let Some(hook) = hooks.get(&TypeId::of::<E>()).and_then(|any| any.downcast_ref::<Hook<E>>()) {
            hook(self, event);
        }
    }
}

fn main() {
    let bus = Bus::default();
    bus.on(|bus, code: u8| bus.emit(char::from(code)));
    bus.emit(65u8);
}
