//! Stands for: spin

// The parameter for the way to spin is left out.

pub use self::{barrier::Barrier, lazy::{Lazy, Lazy as LazyLock}, mutex::{Mutex, MutexGuard}, once::Once};
pub use self::rwlock::{RwLock, RwLockReadGuard, RwLockUpgradableGuard, RwLockUpgradableGuard as RwLockUpgradeableGuard, RwLockWriteGuard};

pub mod mutex {
    use std::model::*;

    macro_rules! __mutexes { ($($(#[$mark:meta])* $Lock:ident $Guard:ident;)*) => {$(
        std::lock_of!($(#[$mark])* $Lock);
        dlss_common::guards! { $Guard<T> => T; }
        impl<T> $Lock<T> {
            dlss_common::takes! { &Self, Exclusive -> $Guard<T> = |this, hold| $Guard(&mut this.0, hold) => { blocks: lock; tries: try_lock, try_lock_weak; } }
            pub fn is_locked(&self) -> bool { polled() }
            pub fn force_unlock(&self) { force(self) }
            pub fn as_mut_ptr(&self) -> *mut T { &mut self.0 }
        }
        impl<T> $Guard<T> { pub fn leak(this: Self) -> &mut T { forget(this.1); &mut *this.0 } }
    )*} }
    __mutexes! { #[lock] Mutex MutexGuard; #[lock] SpinMutex SpinMutexGuard; #[lock(fair)] TicketMutex TicketMutexGuard; #[lock(fair)] FairMutex FairMutexGuard; }

    dlss_common::errors! { ; LockRejectReason { Locked, Starved } }
    pub struct Starvation<T>(&FairMutex<T>);
    impl<T> FairMutex<T> {
        pub fn try_lock_starver(&self) -> Result<FairMutexGuard<T>, LockRejectReason> { self.try_lock().ok_or(any()) }
        pub fn starve(&self) -> Starvation<T> { Starvation(self) }
    }
    impl<T> Starvation<T> {
        pub fn lock(self) -> FairMutexGuard<T> { self.0.lock() }
        pub fn try_lock(self) -> Result<FairMutexGuard<T>, Self> { self.0.try_lock().ok_or(self) }
        pub fn try_lock_fair(self) -> Result<FairMutexGuard<T>, Self> { self.try_lock() }
    }

    pub mod spin { pub use super::{SpinMutex, SpinMutexGuard}; }
    pub mod ticket { pub use super::{TicketMutex, TicketMutexGuard}; }
    pub mod fair { pub use super::{FairMutex, FairMutexGuard, LockRejectReason, Starvation}; }
}

pub mod rwlock {
    use std::model::*;

    std::lock_of!(#[lock] RwLock);
    dlss_common::guards! { RwLockReadGuard<T> => T; RwLockWriteGuard<T> => T; RwLockUpgradableGuard<T> => T; }
    impl<T> RwLock<T> {
        dlss_common::takes! {
            &Self, Shared -> RwLockReadGuard<T> = |this, hold| RwLockReadGuard(&mut this.0, hold) => { blocks: read; tries: try_read; }
            &Self, Exclusive -> RwLockWriteGuard<T> = |this, hold| RwLockWriteGuard(&mut this.0, hold) => { blocks: write; tries: try_write, try_write_weak; }
            &Self, Upgradable -> RwLockUpgradableGuard<T> = |this, hold| upgradable(&mut this.0, hold) => {
                blocks: upgradeable_read; tries: try_upgradeable_read;
            }
        }
        pub fn force_read_decrement(&self) { force(self) }
        pub fn force_write_unlock(&self) { force(self) }
        pub fn as_mut_ptr(&self) -> *mut T { &mut self.0 }
        dlss_common::polls! { usize: reader_count writer_count; }
    }
    #[assumes("no read of a spin lock waits for an upgradeable read of it")]
    fn upgradable<T>(data: *mut T, hold: Hold) -> RwLockUpgradableGuard<T> { RwLockUpgradableGuard(data, hold) }
    impl<T> RwLockReadGuard<T> { pub fn leak(this: Self) -> &T { forget(this.1); &*this.0 } }
    impl<T> RwLockWriteGuard<T> {
        pub fn leak(this: Self) -> &mut T { forget(this.1); &mut *this.0 }
        pub fn downgrade(self) -> RwLockReadGuard<T> { convert(&self.1, Mode::Shared, Wait::Never); RwLockReadGuard(self.0, self.1) }
        pub fn downgrade_to_upgradeable(self) -> RwLockUpgradableGuard<T> { convert(&self.1, Mode::Upgradable, Wait::Never); RwLockUpgradableGuard(self.0, self.1) }
    }
    impl<T> RwLockUpgradableGuard<T> {
        pub fn leak(this: Self) -> &T { forget(this.1); &*this.0 }
        pub fn downgrade(self) -> RwLockReadGuard<T> { convert(&self.1, Mode::Shared, Wait::Never); RwLockReadGuard(self.0, self.1) }
        pub fn upgrade(self) -> RwLockWriteGuard<T> { convert(&self.1, Mode::Exclusive, Wait::Block); RwLockWriteGuard(self.0, self.1) }
        pub fn try_upgrade(self) -> Result<RwLockWriteGuard<T>, Self> {
            if polled() { convert(&self.1, Mode::Exclusive, Wait::Never); Ok(RwLockWriteGuard(self.0, self.1)) } else { Err(self) }
        }
        pub fn try_upgrade_weak(self) -> Result<RwLockWriteGuard<T>, Self> { self.try_upgrade() }
    }
}

pub mod once {
    use std::sync::OnceLock;

    pub struct Once<T = ()>(OnceLock<T>);
    impl<T> Once<T> {
        pub const INIT: Self = Self::new();
        pub fn new() -> Self { Once(OnceLock::new()) }
        pub fn initialized(value: T) -> Self { Once(OnceLock::from(value)) }
        pub fn call_once<F: FnOnce() -> T>(&self, make: F) -> &T { self.0.get_or_init(make) }
        pub fn try_call_once<F: FnOnce() -> Result<T, E>, E>(&self, make: F) -> Result<&T, E> { self.0.get_or_try_init(make) }
        pub fn init_from_ref(&self, value: &T) -> &T { self.call_once(|| std::model::copy(value)) }
        pub fn wait(&self) -> &T { self.0.wait() }
        pub fn get(&self) -> Option<&T> { self.0.get() }
        pub fn poll(&self) -> Option<&T> { self.0.get() }
        pub fn r#try(&self) -> Option<&T> { self.0.get() }
        pub fn is_completed(&self) -> bool { self.get().is_some() }
        pub fn get_unchecked(&self) -> &T { self.get().unwrap() }
        pub fn get_mut(&mut self) -> Option<&mut T> { self.0.get_mut() }
        pub fn get_mut_unchecked(&mut self) -> &mut T { self.get_mut().unwrap() }
        pub fn as_mut_ptr(&self) -> *mut T { self.get_unchecked() }
        pub fn try_into_inner(self) -> Option<T> { self.0.into_inner() }
        pub fn into_inner_unchecked(self) -> T { self.try_into_inner().unwrap() }
    }
    impl<T> Default for Once<T> { fn default() -> Self { Self::new() } }
    impl<T> From<T> for Once<T> { fn from(value: T) -> Self { Self::initialized(value) } }
    impl<T> std::fmt::Debug for Once<T> {}
}

pub mod lazy {
    use std::sync::OnceLock;

    std::lazy_cell! { Lazy, OnceLock }
    impl<T, F> Lazy<T, F> { pub fn as_mut_ptr(&self) -> *mut T { self.0.get().unwrap() } }
}
pub mod lazylock { pub use crate::LazyLock; }

pub mod barrier { pub use std::sync::{Barrier, BarrierWaitResult}; }
