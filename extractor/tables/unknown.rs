//! Stands for: *

// What a package that is absent most likely means by these names.

use std::model::*;

pub use std::collections::{BTreeMap, HashMap, HashMap as FxHashMap, HashMap as IndexMap, HashSet, HashSet as FxHashSet, HashSet as IndexSet};

pub use {futures_core::{Sink, Stream}, std::future::Future};

pub type BoxFuture<T> = std::pin::Pin<Box<dyn Future<Output = T>>>;
pub type LocalBoxFuture<T> = BoxFuture<T>;

std::lock_of!(#[lock(guessed)] Mutex);
std::lock_of!(#[lock(guessed, turnstile)] RwLock);
pub use std::model::{Bare as MappedMutexGuard, Bare as MutexGuard, Bare as OwnedMutexGuard, Bare as RwLockReadGuard, Bare as RwLockWriteGuard};

fn guard<L, T>(lock: &L, value: &mut T, mode: Mode, wait: Wait) -> MutexGuard<T> { Bare(value, acquire(lock, mode, wait)) }

impl<T> Mutex<T> {
    pub fn lock(&self) -> MutexGuard<T> { guard(self, &mut self.0, Mode::Exclusive, Wait::Block) }
    pub fn try_lock(&self) -> Option<MutexGuard<T>> { polled::<bool>().then(|| guard(self, &mut self.0, Mode::Exclusive, Wait::Never)) }
}

impl<T> RwLock<T> {
    pub fn read(&self) -> MutexGuard<T> { guard(self, &mut self.0, Mode::Shared, Wait::Block) }
    pub fn read_recursive(&self) -> MutexGuard<T> { guard(self, &mut self.0, Mode::Recursive, Wait::Block) }
    pub fn write(&self) -> MutexGuard<T> { guard(self, &mut self.0, Mode::Exclusive, Wait::Block) }
    pub fn try_read(&self) -> Option<MutexGuard<T>> { polled::<bool>().then(|| guard(self, &mut self.0, Mode::Shared, Wait::Never)) }
    pub fn try_write(&self) -> Option<MutexGuard<T>> { polled::<bool>().then(|| guard(self, &mut self.0, Mode::Exclusive, Wait::Never)) }
}

/// Methods of a value whose type is not in sight.
pub mod methods {
    use std::model::{self, Bare, Mode, Wait};

    pub fn lock<S, T>(this: &S) -> Bare<T> { super::guard(this, model::given(), Mode::Exclusive, Wait::Block) }

    macro_rules! waits { ($($name:ident)*) => {$(pub fn $name<S, T, R>(_: &S) -> R { model::open("io", "a wait for input"); model::given() })*} }
    waits!(recv recv_blocking blocking_recv wait wait_blocking accept park);
    pub fn join<S, T, R>(_: &S) -> R { model::open("signals", "a join of a thread"); model::given() }

    macro_rules! polls { ($($name:ident)*) => {$(pub fn $name<S, T>(_: &S) -> bool { model::polled() })*} }
    polls!(is_cancelled is_canceled is_closed is_disconnected is_finished is_terminated is_ready is_set is_locked is_completed);
}

/// Methods of any type that has none of the name.
pub mod fallback {
    use std::model::{self, Bare, Mode, Wait};

    /// What `pin_project` writes. Its fields are the type's own.
    pub fn project<S, T>(this: &S) -> &mut S { &mut *this }
    pub fn project_ref<S, T>(this: &S) -> &S { this }
    /// What a macro of the settings comes to.
    pub fn __declared_lock<S, T>(this: &S, mode: Mode) -> Bare<T> { super::guard(this, model::given(), mode, Wait::Block) }
}

#[builtin] macro_rules! cfg_if {}

use {crossbeam as __crossbeam, futures as __futures, lazy_static as __lazy_static, tracing as __tracing};

macro_rules! lazy_static { ($($items:tt)*) => { $crate::__lazy_static::lazy_static! { $($items)* } } }

// These read tokio's forms too.
macro_rules! select {
    (recv($($end:tt)*) -> $($arms:tt)*) => { $crate::__crossbeam::select!(recv($($end)*) -> $($arms)*) };
    (send($($end:tt)*) -> $($arms:tt)*) => { $crate::__crossbeam::select!(send($($end)*) -> $($arms)*) };
    ($($arms:tt)*) => { $crate::__futures::select!($($arms)*) };
}
macro_rules! select_biased { ($($arms:tt)*) => { $crate::select!($($arms)*) } }
macro_rules! join { ($($futures:tt)*) => { $crate::__futures::join!($($futures)*) } }
macro_rules! try_join { ($($futures:tt)*) => { $crate::__futures::try_join!($($futures)*) } }
macro_rules! pin_mut { ($($names:tt)*) => { $crate::__futures::pin_mut!($($names)*); } }

// Those of tracing read log's arguments too, and run either's handlers.
macro_rules! error { ($($text:tt)*) => { $crate::__tracing::event!($($text)*) } }
macro_rules! warn { ($($text:tt)*) => { $crate::__tracing::event!($($text)*) } }
macro_rules! info { ($($text:tt)*) => { $crate::__tracing::event!($($text)*) } }
macro_rules! debug { ($($text:tt)*) => { $crate::__tracing::event!($($text)*) } }
macro_rules! trace { ($($text:tt)*) => { $crate::__tracing::event!($($text)*) } }
