//! Stands for: async_lock

use std::{model::*, sync::Arc};

std::lock_of!(#[lock(async)] Mutex);
std::lock_of!(#[lock(async, turnstile)] RwLock);
dlss_common::guards! {
    MutexGuard<T> => T, *const Mutex<T>;
    MutexGuardArc<T> => T, Arc<Mutex<T>>;
    RwLockReadGuard<T> => T;
    RwLockUpgradableReadGuard<T> => T;
    RwLockWriteGuard<T> => T;
    RwLockReadGuardArc<T> => T, Arc<RwLock<T>>;
    RwLockUpgradableReadGuardArc<T> => T, Arc<RwLock<T>>;
    RwLockWriteGuardArc<T> => T, Arc<RwLock<T>>;
}

impl<T> Mutex<T> {
    dlss_common::takes! {
        &Self, Exclusive -> MutexGuard<T> = |this, hold| MutexGuard(&mut this.0, hold, this) => { suspends: lock; blocks: lock_blocking; tries: try_lock; }
        &Arc<Self>, Exclusive -> MutexGuardArc<T> = |this, hold| MutexGuardArc(&mut (**this).0, hold, Arc::clone(this)) => {
            suspends: lock_arc; blocks: lock_arc_blocking; tries: try_lock_arc;
        }
    }
}
impl<T> MutexGuard<T> { pub fn source(this: &Self) -> &Mutex<T> { &*this.2 } }
impl<T> MutexGuardArc<T> { pub fn source(this: &Self) -> &Arc<Mutex<T>> { &this.2 } }

impl<T> RwLock<T> {
    dlss_common::takes! {
        &Self, Shared -> RwLockReadGuard<T> = |this, hold| RwLockReadGuard(&mut this.0, hold) => { suspends: read; blocks: read_blocking; tries: try_read; }
        &Self, Exclusive -> RwLockWriteGuard<T> = |this, hold| RwLockWriteGuard(&mut this.0, hold) => { suspends: write; blocks: write_blocking; tries: try_write; }
        &Self, Upgradable -> RwLockUpgradableReadGuard<T> = |this, hold| RwLockUpgradableReadGuard(&mut this.0, hold) => {
            suspends: upgradable_read; blocks: upgradable_read_blocking; tries: try_upgradable_read;
        }
        &Arc<Self>, Shared -> RwLockReadGuardArc<T> = |this, hold| RwLockReadGuardArc(&mut (**this).0, hold, Arc::clone(this)) => {
            suspends: read_arc; blocks: read_arc_blocking; tries: try_read_arc;
        }
        &Arc<Self>, Exclusive -> RwLockWriteGuardArc<T> = |this, hold| RwLockWriteGuardArc(&mut (**this).0, hold, Arc::clone(this)) => {
            suspends: write_arc; blocks: write_arc_blocking; tries: try_write_arc;
        }
        &Arc<Self>, Upgradable -> RwLockUpgradableReadGuardArc<T> = |this, hold| RwLockUpgradableReadGuardArc(&mut (**this).0, hold, Arc::clone(this)) => {
            suspends: upgradable_read_arc; blocks: upgradable_read_arc_blocking; tries: try_upgradable_read_arc;
        }
    }
}

/// The changes of mode. The number is that of a field to carry over.
macro_rules! __converts { ($Read:ident $Write:ident $Upgradable:ident $($kept:tt)?) => {
    impl<T> $Write<T> {
        pub fn downgrade(this: Self) -> $Read<T> { convert(&this.1, Mode::Shared, Wait::Never); $Read(this.0, this.1 $(, this.$kept)?) }
        pub fn downgrade_to_upgradable(this: Self) -> $Upgradable<T> { convert(&this.1, Mode::Upgradable, Wait::Never); $Upgradable(this.0, this.1 $(, this.$kept)?) }
    }
    impl<T> $Upgradable<T> {
        fn __upgraded(this: Self, wait: Wait) -> $Write<T> { convert(&this.1, Mode::Exclusive, wait); $Write(this.0, this.1 $(, this.$kept)?) }
        pub fn downgrade(this: Self) -> $Read<T> { convert(&this.1, Mode::Shared, Wait::Never); $Read(this.0, this.1 $(, this.$kept)?) }
        pub async fn upgrade(this: Self) -> $Write<T> { suspend(); Self::__upgraded(this, Wait::Suspend) }
        pub fn upgrade_blocking(this: Self) -> $Write<T> { Self::__upgraded(this, Wait::Block) }
        pub fn try_upgrade(this: Self) -> Result<$Write<T>, Self> { if polled() { Ok(Self::__upgraded(this, Wait::Never)) } else { Err(this) } }
    }
} }
__converts!(RwLockReadGuard RwLockWriteGuard RwLockUpgradableReadGuard);
__converts!(RwLockReadGuardArc RwLockWriteGuardArc RwLockUpgradableReadGuardArc 2);

#[lock(async, permits)] #[derive(Debug)] pub struct Semaphore;
impl Semaphore {
    pub fn new(permits: usize) -> Self { sized(Semaphore, permits) }
    pub fn add_permits(&self, _: usize) { force(self) }
    pub fn available_permits(&self) -> usize { polled() }
}
macro_rules! __permits { ($($Permit:ident($Source:ty) $suspends:ident $blocks:ident $tries:ident;)*) => {$(
    pub struct $Permit(Hold);
    impl $Permit { pub fn forget(self) { forget(self.0) } }
    impl std::fmt::Debug for $Permit {}
    impl Semaphore {
        pub async fn $suspends(self: $Source) -> $Permit { suspend(); $Permit(acquire_permits::<Self>(self, 1, Wait::Suspend)) }
        pub fn $blocks(self: $Source) -> $Permit { $Permit(acquire_permits::<Self>(self, 1, Wait::Block)) }
        pub fn $tries(self: $Source) -> Option<$Permit> { if polled() { Some($Permit(acquire_permits::<Self>(self, 1, Wait::Never))) } else { None } }
    }
)*} }
__permits! { SemaphoreGuard(&Self) acquire acquire_blocking try_acquire; SemaphoreGuardArc(&Arc<Self>) acquire_arc acquire_arc_blocking try_acquire_arc; }

dlss_common::async_cell!(OnceCell);
impl<T> OnceCell<T> {
    pub fn is_initialized(&self) -> bool { self.get().is_some() }
    pub fn get_unchecked(&self) -> &T { at(&self.value, &0) }
    pub fn wait_blocking(&self) -> &T { self.awaited(Wait::Block) }
    pub fn get_or_init_blocking(&self, make: impl FnOnce() -> T) -> &T { self.fill(Wait::Block, move || Ok::<T, ()>(make())).unwrap_unchecked() }
    pub fn get_or_try_init_blocking<E>(&self, make: impl FnOnce() -> Result<T, E>) -> Result<&T, E> { self.fill(Wait::Block, make) }
    fn offer(&self, how: Wait, value: T) -> Result<&T, T> { if any() { Err(value) } else { self.fill(how, move || Ok(value)) } }
    pub async fn set(&self, value: T) -> Result<&T, T> { self.offer(Wait::Suspend, value) }
    pub fn set_blocking(&self, value: T) -> Result<&T, T> { self.offer(Wait::Block, value) }
    pub fn try_set(&self, value: T) -> Result<&T, T> { if any() { Err(value) } else { self.store(value); Ok(self.get_unchecked()) } }
}

#[signal(barrier)] #[derive(Debug)] pub struct Barrier;
#[derive(Clone, Debug)] pub struct BarrierWaitResult;
impl Barrier {
    pub fn new(parties: usize) -> Self { sized(Barrier, parties) }
    pub async fn wait(&self) -> BarrierWaitResult { wake(self); suspend(); wait(self, "a barrier", Wait::Suspend); BarrierWaitResult }
    pub fn wait_blocking(&self) -> BarrierWaitResult { wake(self); wait(self, "a barrier", Wait::Block); BarrierWaitResult }
}
impl BarrierWaitResult { pub fn is_leader(&self) -> bool; }
