//! Stands for: lock_api

// A lock here is one by its own type, whatever its raw lock `R` is. So the kinds that parking_lot
// tells apart by `R` are types of their own, in `kinds`.

use std::{model::*, sync::{Arc, unlocked}, time::{Duration, Instant}};

/// What a raw lock does, as a table writes it. It keeps the holds that have no guard.
macro_rules! hidden { () => {
    fn __take(&self, _: Mode, _: Wait) {}
    fn __holds(&self) -> &mut [Hold] { any() }
} }

/// The methods of the raw locks' traits. From 0.5 on, most of those that act on a hold take a token for it.
macro_rules! raw {
    ($(take $mode:ident: $name:ident;)* $(try $tried:ident: $($try:ident($($time:ty)?))+;)* $(release: $($unlock:ident)+;)? $(bump: $($bump:ident)+;)?) => {
        $(#[required] fn $name(&self) { self.__take(Mode::$mode, Wait::Block) })*
        $($(#[required] fn $try(&self $(, _: $time)?) -> bool { if polled() { self.__take(Mode::$tried, Wait::Never); true } else { false } })+)*
        $($(
            #[required] fn $unlock(&self) { pop_last(self.__holds()); }
            #[required] fn $unlock(&self, _: impl Sized) { pop_last(self.__holds()); }
        )+)?
        $($(fn $bump(&self) {} fn $bump(&self, _: impl Sized) {})+)?
    };
}
macro_rules! raw_converts { ($($name:ident $mode:ident $wait:ident;)*) => {$(
    #[required] fn $name(&self) { convert(pick(self.__holds()), Mode::$mode, Wait::$wait) }
    #[required] fn $name(&self, _: impl Sized) { convert(pick(self.__holds()), Mode::$mode, Wait::$wait) }
)*} }
macro_rules! raw_upgrades { ($($name:ident($($param:ty),*))*) => {$(
    #[required] fn $name(&self $(, _: $param)*) -> bool { if polled() { convert(pick(self.__holds()), Mode::Exclusive, Wait::Never); true } else { false } }
)*} }

pub trait RawMutex {
    const INIT: Self;
    type Guard;
    type GuardMarker;
    hidden!();
    raw! { take Exclusive: lock; try Exclusive: try_lock(); release: unlock; }
    fn is_locked(&self) -> bool { polled() }
}
pub trait RawMutexFair: RawMutex { raw! { release: unlock_fair; bump: bump; } }
pub trait RawMutexTimed: RawMutex { type Duration; type Instant; raw! { try Exclusive: try_lock_for(Duration) try_lock_until(Instant); } }

pub trait RawRwLock {
    const INIT: Self;
    type SharedGuard;
    type ExclusiveGuard;
    type GuardMarker;
    hidden!();
    raw! {
        take Shared: lock_shared; take Exclusive: lock_exclusive;
        try Shared: try_lock_shared(); try Exclusive: try_lock_exclusive();
        release: unlock_shared unlock_exclusive;
    }
    fn is_locked(&self) -> bool { polled() }
    fn is_locked_exclusive(&self) -> bool { polled() }
}
pub trait RawRwLockFair: RawRwLock { raw! { release: unlock_shared_fair unlock_exclusive_fair; bump: bump_shared bump_exclusive; } }
pub trait RawRwLockDowngrade: RawRwLock { raw_converts! { downgrade Shared Never; } }
pub trait RawRwLockTimed: RawRwLock {
    type Duration;
    type Instant;
    raw! { try Shared: try_lock_shared_for(Duration) try_lock_shared_until(Instant); try Exclusive: try_lock_exclusive_for(Duration) try_lock_exclusive_until(Instant); }
}
pub trait RawRwLockRecursive: RawRwLock { raw! { take Recursive: lock_shared_recursive; try Recursive: try_lock_shared_recursive(); } }
pub trait RawRwLockRecursiveTimed: RawRwLockRecursive + RawRwLockTimed {
    raw! { try Recursive: try_lock_shared_recursive_for(Duration) try_lock_shared_recursive_until(Instant); }
}
pub trait RawRwLockUpgrade: RawRwLock {
    type UpgradableGuard;
    raw! { take Upgradable: lock_upgradable; try Upgradable: try_lock_upgradable(); release: unlock_upgradable; }
    raw_converts! { upgrade Exclusive Block; }
    raw_upgrades! { try_upgrade() try_upgrade(impl Sized) }
}
pub trait RawRwLockUpgradeFair: RawRwLockUpgrade + RawRwLockFair { raw! { release: unlock_upgradable_fair; bump: bump_upgradable; } }
pub trait RawRwLockUpgradeDowngrade: RawRwLockUpgrade + RawRwLockDowngrade {
    raw_converts! { downgrade_upgradable Shared Never; downgrade_to_upgradable Upgradable Never; }
}
pub trait RawRwLockUpgradeTimed: RawRwLockUpgrade + RawRwLockTimed {
    raw! { try Upgradable: try_lock_upgradable_for(Duration) try_lock_upgradable_until(Instant); }
    raw_upgrades! { try_upgrade_for(Duration) try_upgrade_until(Instant) try_upgrade_for(impl Sized, Duration) try_upgrade_until(impl Sized, Instant) }
}

/// Makes a type a raw mutex or a raw `RwLock`. The closure finds its lock, which has a field `holds`.
macro_rules! raw_lock {
    (mutex $params:tt $Raw:ty = $init:expr, |$this:ident| $lock:expr) => {
        $crate::raw_lock! { RawMutex [RawMutexFair RawMutexTimed] $params $Raw = $init, |$this| $lock }
    };
    (rwlock $params:tt $Raw:ty = $init:expr, |$this:ident| $lock:expr) => {
        $crate::raw_lock! {
            RawRwLock [
                RawRwLockFair RawRwLockDowngrade RawRwLockTimed RawRwLockRecursive RawRwLockRecursiveTimed
                RawRwLockUpgrade RawRwLockUpgradeFair RawRwLockUpgradeDowngrade RawRwLockUpgradeTimed
            ] $params $Raw = $init, |$this| $lock
        }
    };
    ($Base:ident [$($Further:ident)*] $params:tt $Raw:ty = $init:expr, |$this:ident| $lock:expr) => {
        $crate::implement! { $params $Base for $Raw {
            const INIT: Self = $init;
            fn __take(&self, mode: Mode, wait: Wait) { let $this = self; push(&mut $lock.holds, acquire($lock, mode, wait)) }
            fn __holds(&self) -> &mut [Hold] { let $this = self; &mut $lock.holds }
        } }
        $($crate::implement! { $params $Further for $Raw {} })*
    };
}
macro_rules! implement { ([$($param:ident),*] $Trait:ident for $Raw:ty { $($member:tt)* }) => { impl<$($param),*> $crate::$Trait for $Raw { $($member)* } } }

/// What `raw` gives: the same lock, without its data.
pub struct Raw<L>(*const L);

#[lock(reentrant)] pub struct RawReentrantMutex<R, G> { holds: [Hold] }
impl<R, G> RawReentrantMutex<R, G> {
    pub const INIT: Self = RawReentrantMutex { holds: empty() };
    pub fn lock(&self) { push(&mut self.holds, acquire(self, Mode::Exclusive, Wait::Block)) }
    pub fn try_lock(&self) -> bool { if polled() { push(&mut self.holds, acquire(self, Mode::Exclusive, Wait::Never)); true } else { false } }
    pub fn try_lock_for(&self, _: Duration) -> bool { self.try_lock() }
    pub fn try_lock_until(&self, _: Instant) -> bool { self.try_lock() }
    pub fn unlock(&self) { pop_last(&mut self.holds); }
    pub fn unlock_fair(&self) { self.unlock() }
    pub fn bump(&self) {}
    dlss_common::polls! { bool: is_locked is_owned_by_current_thread; }
}

/// What every lock has beside its ways to be taken.
macro_rules! lock { ($(#[$mark:meta])* $kind:ident $Lock:ident<$($raw:ident),*>, $($force:ident)*) => {
    $(#[$mark])* pub struct $Lock<$($raw,)* T> { holds: [Hold], value: T }
    raw_lock! { $kind [$($raw,)* T] Raw<$Lock<$($raw,)* T>> = any(), |this| (&*this.0) }
    impl<$($raw,)* T> $Lock<$($raw,)* T> {
        pub fn new(value: T) -> Self { $Lock { holds: empty(), value } }
        pub fn const_new($(_: $raw,)* value: T) -> Self { Self::new(value) }
        pub fn from_raw($(_: $raw,)* value: T) -> Self { Self::new(value) }
        pub fn into_inner(self) -> T { self.value }
        pub fn into_inner_with_raw(self) -> ($($raw,)* T) { ($(any::<$raw>(),)* self.value) }
        pub fn get_mut(&mut self) -> &mut T { &mut self.value }
        pub fn data_ptr(&self) -> *mut T { &mut self.value }
        pub fn raw(&self) -> Raw<Self> { Raw(self) }
        dlss_common::polls! { bool: is_locked is_locked_exclusive is_owned_by_current_thread; }
        fn release(&self) { force(self); pop_last(&mut self.holds); }
        /// Takes over the hold that its caller has, by the raw lock or by a guard that it forgot.
        fn adopt(&self, mode: Mode) -> Hold { self.release(); acquire(self, mode, Wait::Never) }
        $(pub fn $force(&self) { self.release() })*
    }
    impl<$($raw,)* T> $Lock<$($raw,)* T> { forces! { $($force)* } }
    impl<$($raw,)* T: Default> Default for $Lock<$($raw,)* T> { fn default() -> Self { Self::new(T::default()) } }
    impl<$($raw,)* T> From<T> for $Lock<$($raw,)* T> { fn from(value: T) -> Self { Self::new(value) } }
    // It only tries the lock.
    impl<$($raw,)* T: std::fmt::Debug> std::fmt::Debug for $Lock<$($raw,)* T> {
        fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result { if any() { doubt("free lock"); T::fmt(&self.value, out); } any() }
    }
} }
macro_rules! forces { ($($name:ident)*) => {$(pub fn $name(&self, _: impl Sized) { self.release() })*} }

/// A guard that borrows its lock, and one that keeps it in an `Arc`. `$source` gives the lock back.
macro_rules! guard { ($Guard:ident $ArcGuard:ident<$($param:ident),*> of $Lock:ident $source:ident, $mode:ident, $adopt:ident $adopt_arc:ident) => {
    dlss_common::guards! { $Guard<$($param),*> => T, *const $Lock<$($param),*>; $ArcGuard<$($param),*> => T, Arc<$Lock<$($param),*>>; }
    impl<$($param),*> $Guard<$($param),*> {
        pub fn $source(this: &Self) -> &$Lock<$($param),*> { &*this.2 }
        pub fn leak(this: Self) -> &mut T { forget(this.1); &mut *this.0 }
        releases! { $mode }
    }
    impl<$($param),*> $ArcGuard<$($param),*> {
        pub fn $source(this: &Self) -> &Arc<$Lock<$($param),*>> { &this.2 }
        pub fn into_arc(this: Self) -> Arc<$Lock<$($param),*>> { this.2 }
        pub fn into_arc_fair(this: Self) -> Arc<$Lock<$($param),*>> { this.2 }
        releases! { $mode }
    }
    impl<$($param),*> $Lock<$($param),*> {
        pub fn $adopt(&self) -> $Guard<$($param),*> { $Guard(&mut self.value, self.adopt(Mode::$mode), self) }
        pub fn $adopt_arc(self: &Arc<Self>) -> $ArcGuard<$($param),*> { $ArcGuard(&mut self.value, self.adopt(Mode::$mode), Arc::clone(self)) }
    }
    impl<$($param),*> $Lock<$($param),*> {
        pub fn $adopt(&self, _: impl Sized) -> $Guard<$($param),*> { self.$adopt() }
        pub fn $adopt_arc(self: &Arc<Self>, _: impl Sized) -> $ArcGuard<$($param),*> { self.$adopt_arc() }
    }
} }
macro_rules! releases { ($mode:ident) => {
    pub fn unlocked<F: FnOnce() -> U, U>(this: &mut Self, work: F) -> U { unlocked(&mut this.1, &*this.2, Mode::$mode, Wait::Block, work) }
    pub fn unlocked_fair<F: FnOnce() -> U, U>(this: &mut Self, work: F) -> U { Self::unlocked(this, work) }
    pub fn bump(this: &mut Self) { Self::unlocked(this, || {}) }
    pub fn unlock_fair(_: Self) {}
} }

/// A guard for a part of the data, and the ways to it.
macro_rules! mapped { ($borrow:tt $Guard:ident $Mapped:ident<$($raw:ident),*>) => {
    dlss_common::guards! { $Mapped<$($raw,)* T> => T; }
    impl<$($raw,)* T> $Guard<$($raw,)* T> { narrows! { $borrow $Mapped<$($raw,)* Part> } }
    impl<$($raw,)* T> $Mapped<$($raw,)* T> { narrows! { $borrow $Mapped<$($raw,)* Part> } pub fn unlock_fair(_: Self) {} }
} }
macro_rules! narrows { ([$($borrow:tt)+] $Mapped:ident<$($arg:ty),*>) => {
    dlss_common::maps! { [$($borrow)+] T => $Mapped<$($arg),*> }
    pub fn try_map_or_err<Part, F: FnOnce($($borrow)+ T) -> Result<$($borrow)+ Part, E>, E>(this: Self, narrow: F) -> Result<$Mapped<$($arg),*>, (Self, E)> {
        match narrow($($borrow)+ *this.0) { Ok(part) => Ok($Mapped(part, this.1)), Err(error) => Err((this, error)) }
    }
    pub fn try_map_or_else<Part, F: FnOnce($($borrow)+ T) -> Result<$($borrow)+ Part, E>, E>(this: Self, narrow: F) -> Result<$Mapped<$($arg),*>, (Self, E)> {
        Self::try_map_or_err(this, narrow)
    }
} }

macro_rules! mutex { ($(#[$mark:meta])* $Lock:ident<$($raw:ident),*> $source:ident, $borrow:tt $Guard:ident $ArcGuard:ident $Mapped:ident) => {
    lock! { $(#[$mark])* mutex $Lock<$($raw),*>, force_unlock force_unlock_fair }
    guard! { $Guard $ArcGuard<$($raw,)* T> of $Lock $source, Exclusive, make_guard_unchecked make_arc_guard_unchecked }
    mapped! { $borrow $Guard $Mapped<$($raw),*> }
    impl<$($raw,)* T> $Lock<$($raw,)* T> {
        dlss_common::takes! {
            &Self, Exclusive -> $Guard<$($raw,)* T> = |this, hold| $Guard(&mut this.value, hold, this) => {
                blocks: lock;
                tries: try_lock, try_lock_for(Duration), try_lock_until(Instant);
            }
            &Arc<Self>, Exclusive -> $ArcGuard<$($raw,)* T> = |this, hold| $ArcGuard(&mut this.value, hold, Arc::clone(this)) => {
                blocks: lock_arc;
                tries: try_lock_arc, try_lock_arc_for(Duration), try_lock_arc_until(Instant);
            }
        }
    }
} }

/// The changes of mode, among the three guards that keep their lock in one way.
macro_rules! converts { ($Read:ident $Write:ident $Upgradable:ident) => {
    impl<R, T> $Write<R, T> {
        pub fn downgrade(this: Self) -> $Read<R, T> { convert(&this.1, Mode::Shared, Wait::Never); $Read(this.0, this.1, this.2) }
        pub fn downgrade_to_upgradable(this: Self) -> $Upgradable<R, T> { convert(&this.1, Mode::Upgradable, Wait::Never); $Upgradable(this.0, this.1, this.2) }
    }
    impl<R, T> $Upgradable<R, T> {
        pub fn downgrade(this: Self) -> $Read<R, T> { convert(&this.1, Mode::Shared, Wait::Never); $Read(this.0, this.1, this.2) }
        pub fn upgrade(this: Self) -> $Write<R, T> { convert(&this.1, Mode::Exclusive, Wait::Block); $Write(this.0, this.1, this.2) }
        pub fn try_upgrade(this: Self) -> Result<$Write<R, T>, Self> {
            if polled() { convert(&this.1, Mode::Exclusive, Wait::Never); Ok($Write(this.0, this.1, this.2)) } else { Err(this) }
        }
        pub fn try_upgrade_for(this: Self, _: Duration) -> Result<$Write<R, T>, Self> { Self::try_upgrade(this) }
        pub fn try_upgrade_until(this: Self, _: Instant) -> Result<$Write<R, T>, Self> { Self::try_upgrade(this) }
        pub fn with_upgraded<U, F: FnOnce(&mut T) -> U>(&mut self, work: F) -> U { upgraded(&mut self.1, Wait::Block, &mut *self.0, work) }
        pub fn try_with_upgraded<U, F: FnOnce(&mut T) -> U>(&mut self, work: F) -> Option<U> {
            if polled() { Some(upgraded(&mut self.1, Wait::Never, &mut *self.0, work)) } else { None }
        }
        pub fn try_with_upgraded_for<U, F: FnOnce(&mut T) -> U>(&mut self, _: Duration, work: F) -> Option<U> { self.try_with_upgraded(work) }
        pub fn try_with_upgraded_until<U, F: FnOnce(&mut T) -> U>(&mut self, _: Instant, work: F) -> Option<U> { self.try_with_upgraded(work) }
    }
} }
fn upgraded<T, U, F: FnOnce(&mut T) -> U>(hold: &mut Hold, wait: Wait, value: &mut T, work: F) -> U {
    convert(&*hold, Mode::Exclusive, wait);
    let result = work(value);
    convert(&*hold, Mode::Upgradable, Wait::Never);
    result
}

macro_rules! rwlock { ($(#[$mark:meta])*) => {
    lock! { $(#[$mark])* rwlock RwLock<R>, force_unlock_read force_unlock_write force_unlock_read_fair force_unlock_write_fair }
    guard! { RwLockReadGuard ArcRwLockReadGuard<R, T> of RwLock rwlock, Shared, make_read_guard_unchecked make_arc_read_guard_unchecked }
    guard! { RwLockWriteGuard ArcRwLockWriteGuard<R, T> of RwLock rwlock, Exclusive, make_write_guard_unchecked make_arc_write_guard_unchecked }
    guard! {
        RwLockUpgradableReadGuard ArcRwLockUpgradableReadGuard<R, T> of RwLock rwlock, Upgradable,
        make_upgradable_guard_unchecked make_upgradable_arc_guard_unchecked
    }
    mapped! { [&] RwLockReadGuard MappedRwLockReadGuard<R> }
    mapped! { [&mut] RwLockWriteGuard MappedRwLockWriteGuard<R> }
    converts! { RwLockReadGuard RwLockWriteGuard RwLockUpgradableReadGuard }
    converts! { ArcRwLockReadGuard ArcRwLockWriteGuard ArcRwLockUpgradableReadGuard }
    impl<R, T> MappedRwLockWriteGuard<R, T> {
        pub fn downgrade(this: Self) -> MappedRwLockReadGuard<R, T> { convert(&this.1, Mode::Shared, Wait::Never); MappedRwLockReadGuard(this.0, this.1) }
    }
    impl<R, T> RwLock<R, T> {
        dlss_common::takes! {
            &Self, Shared -> RwLockReadGuard<R, T> = |this, hold| RwLockReadGuard(&mut this.value, hold, this) => {
                blocks: read;
                tries: try_read, try_read_for(Duration), try_read_until(Instant);
            }
            &Self, Recursive -> RwLockReadGuard<R, T> = |this, hold| RwLockReadGuard(&mut this.value, hold, this) => {
                blocks: read_recursive;
                tries: try_read_recursive, try_read_recursive_for(Duration), try_read_recursive_until(Instant);
            }
            &Self, Exclusive -> RwLockWriteGuard<R, T> = |this, hold| RwLockWriteGuard(&mut this.value, hold, this) => {
                blocks: write;
                tries: try_write, try_write_for(Duration), try_write_until(Instant);
            }
            &Self, Upgradable -> RwLockUpgradableReadGuard<R, T> = |this, hold| RwLockUpgradableReadGuard(&mut this.value, hold, this) => {
                blocks: upgradable_read;
                tries: try_upgradable_read, try_upgradable_read_for(Duration), try_upgradable_read_until(Instant);
            }
            &Arc<Self>, Shared -> ArcRwLockReadGuard<R, T> = |this, hold| ArcRwLockReadGuard(&mut this.value, hold, Arc::clone(this)) => {
                blocks: read_arc;
                tries: try_read_arc, try_read_arc_for(Duration), try_read_arc_until(Instant);
            }
            &Arc<Self>, Recursive -> ArcRwLockReadGuard<R, T> = |this, hold| ArcRwLockReadGuard(&mut this.value, hold, Arc::clone(this)) => {
                blocks: read_arc_recursive;
                tries: try_read_recursive_arc, try_read_arc_recursive_for(Duration), try_read_arc_recursive_until(Instant);
            }
            &Arc<Self>, Exclusive -> ArcRwLockWriteGuard<R, T> = |this, hold| ArcRwLockWriteGuard(&mut this.value, hold, Arc::clone(this)) => {
                blocks: write_arc;
                tries: try_write_arc, try_write_arc_for(Duration), try_write_arc_until(Instant);
            }
            &Arc<Self>, Upgradable -> ArcRwLockUpgradableReadGuard<R, T> = |this, hold| ArcRwLockUpgradableReadGuard(&mut this.value, hold, Arc::clone(this)) => {
                blocks: upgradable_read_arc;
                tries: try_upgradable_read_arc, try_upgradable_read_arc_for(Duration), try_upgradable_read_arc_until(Instant);
            }
        }
    }
} }

mutex! { #[lock] Mutex<R> mutex, [&mut] MutexGuard ArcMutexGuard MappedMutexGuard }
mutex! { #[lock(reentrant)] ReentrantMutex<R, G> remutex, [&] ReentrantMutexGuard ArcReentrantMutexGuard MappedReentrantMutexGuard }
rwlock! { #[lock(turnstile)] }

pub mod kinds {
    use super::{Arc, Duration, Instant, Raw, unlocked, upgraded};
    use std::model::*;

    mutex! { #[lock(fair)] Mutex<R> mutex, [&mut] MutexGuard ArcMutexGuard MappedMutexGuard }
    rwlock! { #[lock] }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)] pub struct WaitTimeoutResult;
impl WaitTimeoutResult { pub fn timed_out(self) -> bool { polled() } }

#[signal(condition)] pub struct Condvar<C>;
impl<C> Condvar<C> {
    pub fn new() -> Self { Condvar }
    pub fn raw(&self) -> &C;
    pub fn notify_one(&self) -> bool { note(self, Note::Single); wake(self); any() }
    pub fn notify_all(&self) -> usize { wake(self); any() }
    fn sleep<R, T>(&self, guard: &mut MutexGuard<R, T>, how: Wait) -> WaitTimeoutResult {
        unlocked(&mut guard.1, &*guard.2, Mode::Exclusive, Wait::Block, || wait(self, "a condition variable", how));
        WaitTimeoutResult
    }
    pub fn wait<R, T>(&self, guard: &mut MutexGuard<R, T>) { note(self, Note::Listens); self.sleep(guard, Wait::Block); }
    pub fn wait_for<R, T>(&self, guard: &mut MutexGuard<R, T>, _: Duration) -> WaitTimeoutResult { self.sleep(guard, Wait::Never) }
    pub fn wait_until<R, T>(&self, guard: &mut MutexGuard<R, T>, _: Instant) -> WaitTimeoutResult { self.sleep(guard, Wait::Never) }
    pub fn wait_while<R, T, F: FnMut(&mut T) -> bool>(&self, guard: &mut MutexGuard<R, T>, mut test: F) {
        if test(&mut *guard.0) { note(self, Note::Checks); self.sleep(guard, Wait::Block); }
    }
    pub fn wait_while_for<R, T, F: FnMut(&mut T) -> bool>(&self, guard: &mut MutexGuard<R, T>, mut test: F, _: Duration) -> WaitTimeoutResult {
        test(&mut *guard.0);
        self.sleep(guard, Wait::Never)
    }
    pub fn wait_while_until<R, T, F: FnMut(&mut T) -> bool>(&self, guard: &mut MutexGuard<R, T>, test: F, _: Instant) -> WaitTimeoutResult {
        self.wait_while_for(guard, test, any())
    }
}
impl<C> Default for Condvar<C> { fn default() -> Self { Condvar } }
impl<C> std::fmt::Debug for Condvar<C> {}
