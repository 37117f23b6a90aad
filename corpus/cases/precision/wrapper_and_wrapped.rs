//! An overlay's lock and the lock of what it wraps are two locks.
//@ edition: 2021
//@ expect: clean

use std::sync::{Arc, RwLock};
pub trait Layer { fn size(&self) -> usize; fn grow(&mut self); }
pub struct Base(usize);
pub struct Overlay { under: Shared, extra: usize }
#[derive(Clone)]
pub enum Shared { Base(Arc<RwLock<Base>>), Overlay(Arc<RwLock<Overlay>>) }
impl Shared {
    pub fn get(&self) -> &RwLock<dyn Layer> {
        match self { Shared::Base(l) => l.as_ref(), Shared::Overlay(l) => l.as_ref() }
    }
}
impl Layer for Base { fn size(&self) -> usize { self.0 } fn grow(&mut self) { self.0 += 1 } }
impl Layer for Overlay {
    fn size(&self) -> usize { self.under.get().read().unwrap().size() + self.extra }
    fn grow(&mut self) { self.extra += 1 }
}
pub fn base() -> Shared { Shared::Base(Arc::new(RwLock::new(Base(0)))) }
pub fn overlay(under: Shared) -> Shared { Shared::Overlay(Arc::new(RwLock::new(Overlay { under, extra: 0 }))) }
pub fn size(layer: &Shared) -> usize { layer.get().read().unwrap().size() }
pub fn grow(layer: &Shared) { layer.get().write().unwrap().grow() }

fn main() {
    let layer = overlay(base());
    std::thread::scope(|scope| {
        scope.spawn(|| size(&layer));
        grow(&layer);
    });
}
