//! Stands for: arc_swap

// The parameter for the strategy is left out.

use std::{model::*, sync::{Arc, Weak}};

/// It may have any value that was ever stored in it.
#[shared] pub struct ArcSwapAny<T>([T]);
pub type ArcSwap<T> = ArcSwapAny<Arc<T>>;
pub type ArcSwapOption<T> = ArcSwapAny<Option<Arc<T>>>;
pub type ArcSwapWeak<T> = ArcSwapAny<Weak<T>>;
pub type IndependentArcSwap<T> = ArcSwap<T>;

impl<T: Clone> ArcSwapAny<T> {
    pub fn new(value: T) -> Self { ArcSwapAny(one(value)) }
    pub fn with_strategy(value: T, _: impl Sized) -> Self { Self::new(value) }
    pub fn into_inner(self) -> T { self.load_full() }
    pub fn load(&self) -> Guard<T> { Guard(self.load_full()) }
    pub fn load_signal_safe(&self) -> Guard<T> { self.load() }
    pub fn load_full(&self) -> T { polled::<()>(); T::clone(pick(&self.0)) }
    pub fn store(&self, value: T) { self.swap(value); }
    pub fn swap(&self, value: T) -> T { publish(&mut self.0, value); T::clone(pick(&self.0)) }
    pub fn compare_and_swap<C>(&self, _: C, value: T) -> Guard<T> { publish(&mut self.0, value); self.load() }
    pub fn rcu<R: Into<T>, F: FnMut(&T) -> R>(&self, mut change: F) -> T { self.swap(change(pick(&self.0)).into()) }
    pub fn map<I, R, F: Fn(&I) -> &R>(&self, part: F) -> arc_swap::access::Map<&Self, I, F>;
}
impl<T: Clone> Clone for ArcSwapAny<T> { fn clone(&self) -> Self { Self::new(self.load_full()) } }
impl<T> ArcSwapAny<Arc<T>> {
    pub fn from_pointee(value: T) -> Self { Self::new(Arc::new(value)) }
    pub fn rcu_unwrap<R: Into<Arc<T>>, F: FnMut(&T) -> R>(&self, mut change: F) -> T { open("signals", "a wait for the last handle"); copy(&*self.rcu(|it| change(it))) }
}
impl<T> ArcSwapAny<Option<Arc<T>>> {
    pub fn from_pointee<V: Into<Option<T>>>(value: V) -> Self { Self::new(value.into().map(Arc::new)) }
    pub fn empty() -> Self { Self::new(None) }
    pub fn const_empty() -> Self { Self::new(None) }
}
std::made_from! { ArcSwapAny }
impl<T: std::fmt::Debug> std::fmt::Debug for ArcSwapAny<T> { fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result { T::fmt(pick(&self.0), out) } }

#[wraps] pub struct Guard<T>(T);
impl<T> Guard<T> {
    fn new(value: T) -> Self { Guard(value) }
    pub fn from_inner(value: T) -> Self { Guard(value) }
    pub fn into_inner(this: Self) -> T { this.0 }
}
std::made_from! { Guard }
impl<T> std::ops::Deref for Guard<T> { type Target = T; fn deref(&self) -> &T { &self.0 } }
dlss_common::shows! { [T] Guard<T> => T }
