//! Stands for: scopeguard

pub trait Strategy { fn should_run() -> bool; }
#[derive(Debug)] pub enum Always {}
#[derive(Debug)] pub enum OnSuccess {}
#[derive(Debug)] pub enum OnUnwind {}
impl Strategy for Always { fn should_run() -> bool { true } }
impl Strategy for OnSuccess { fn should_run() -> bool { !std::thread::panicking() } }
impl Strategy for OnUnwind { fn should_run() -> bool { std::thread::panicking() } }

#[wraps] pub struct ScopeGuard<T, F, S = Always>(T, F);
std::derefs! { impl<T, F, S> ScopeGuard<T, F, S> => T; }
impl<T, F: FnOnce(T), S: Strategy> ScopeGuard<T, F, S> {
    pub fn with_strategy(value: T, work: F) -> Self { ScopeGuard(value, work) }
    pub fn into_inner(this: Self) -> T { let (value, _work) = (this.0, this.1); std::mem::forget(this); value }
}
impl<T, F: FnOnce(T), S: Strategy> Drop for ScopeGuard<T, F, S> { fn drop(&mut self) { if S::should_run() { (self.1)(self.0) } } }

pub fn guard<T, F: FnOnce(T)>(value: T, work: F) -> ScopeGuard<T, F> { ScopeGuard(value, work) }
pub fn guard_on_success<T, F: FnOnce(T)>(value: T, work: F) -> ScopeGuard<T, F, OnSuccess> { ScopeGuard(value, work) }
pub fn guard_on_unwind<T, F: FnOnce(T)>(value: T, work: F) -> ScopeGuard<T, F, OnUnwind> { ScopeGuard(value, work) }

macro_rules! defer { ($($work:tt)*) => { let _guard = $crate::guard((), |()| { $($work)* }); } }
macro_rules! defer_on_success { ($($work:tt)*) => { let _guard = $crate::guard_on_success((), |()| { $($work)* }); } }
macro_rules! defer_on_unwind { ($($work:tt)*) => { let _guard = $crate::guard_on_unwind((), |()| { $($work)* }); } }
