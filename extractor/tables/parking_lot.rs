//! Stands for: parking_lot

use lock_api::kinds;
use std::{model::*, sync::OnceLock};

pub use ::lock_api;
pub use lock_api::{ArcMutexGuard, ArcReentrantMutexGuard, ArcRwLockReadGuard, ArcRwLockUpgradableReadGuard, ArcRwLockWriteGuard, WaitTimeoutResult};

#[lock] pub struct RawMutex { holds: [Hold] }
#[lock(fair)] pub struct RawFairMutex { holds: [Hold] }
#[lock(turnstile)] pub struct RawRwLock { holds: [Hold] }
#[lock] pub struct RawRwLockRecursive { holds: [Hold] }
lock_api::raw_lock! { mutex [] RawMutex = RawMutex { holds: empty() }, |this| this }
lock_api::raw_lock! { mutex [] RawFairMutex = RawFairMutex { holds: empty() }, |this| this }
lock_api::raw_lock! { rwlock [] RawRwLock = RawRwLock { holds: empty() }, |this| this }
lock_api::raw_lock! { rwlock [] RawRwLockRecursive = RawRwLockRecursive { holds: empty() }, |this| this }

pub struct RawThreadId;
impl RawThreadId { pub const INIT: Self = RawThreadId; }
pub struct RawCondvar;

pub type Mutex<T> = lock_api::Mutex<RawMutex, T>;
pub type MutexGuard<T> = lock_api::MutexGuard<RawMutex, T>;
pub type MappedMutexGuard<T> = lock_api::MappedMutexGuard<RawMutex, T>;
pub type FairMutex<T> = kinds::Mutex<RawFairMutex, T>;
pub type FairMutexGuard<T> = kinds::MutexGuard<RawFairMutex, T>;
pub type MappedFairMutexGuard<T> = kinds::MappedMutexGuard<RawFairMutex, T>;
pub type ReentrantMutex<T> = lock_api::ReentrantMutex<RawMutex, RawThreadId, T>;
pub type ReentrantMutexGuard<T> = lock_api::ReentrantMutexGuard<RawMutex, RawThreadId, T>;
pub type MappedReentrantMutexGuard<T> = lock_api::MappedReentrantMutexGuard<RawMutex, RawThreadId, T>;
pub type RwLock<T> = lock_api::RwLock<RawRwLock, T>;
pub type RwLockReadGuard<T> = lock_api::RwLockReadGuard<RawRwLock, T>;
pub type RwLockWriteGuard<T> = lock_api::RwLockWriteGuard<RawRwLock, T>;
pub type RwLockUpgradableReadGuard<T> = lock_api::RwLockUpgradableReadGuard<RawRwLock, T>;
pub type MappedRwLockReadGuard<T> = lock_api::MappedRwLockReadGuard<RawRwLock, T>;
pub type MappedRwLockWriteGuard<T> = lock_api::MappedRwLockWriteGuard<RawRwLock, T>;
pub type RecursiveRwLock<T> = kinds::RwLock<RawRwLockRecursive, T>;
pub type RecursiveRwLockReadGuard<T> = kinds::RwLockReadGuard<RawRwLockRecursive, T>;
pub type RecursiveRwLockWriteGuard<T> = kinds::RwLockWriteGuard<RawRwLockRecursive, T>;
pub type RecursiveRwLockUpgradableReadGuard<T> = kinds::RwLockUpgradableReadGuard<RawRwLockRecursive, T>;
pub type MappedRecursiveRwLockReadGuard<T> = kinds::MappedRwLockReadGuard<RawRwLockRecursive, T>;
pub type MappedRecursiveRwLockWriteGuard<T> = kinds::MappedRwLockWriteGuard<RawRwLockRecursive, T>;
pub type Condvar = lock_api::Condvar<RawCondvar>;

pub fn const_mutex<T>(value: T) -> Mutex<T> { Mutex::new(value) }
pub fn const_fair_mutex<T>(value: T) -> FairMutex<T> { FairMutex::new(value) }
pub fn const_reentrant_mutex<T>(value: T) -> ReentrantMutex<T> { ReentrantMutex::new(value) }
pub fn const_rwlock<T>(value: T) -> RwLock<T> { RwLock::new(value) }

#[derive(Clone, Copy, Debug, PartialEq, Eq)] pub enum OnceState { New, Poisoned, InProgress, Done }
impl OnceState {
    pub fn poisoned(self) -> bool;
    pub fn is_poisoned(self) -> bool;
    pub fn done(self) -> bool;
    pub fn is_completed(self) -> bool;
}

#[derive(Default)] pub struct Once(OnceLock<()>);
impl Once {
    pub fn new() -> Once { Once(OnceLock::new()) }
    pub fn new_completed() -> Once { let once = Once::new(); once.call_once(|| {}); once }
    pub fn call_once<F: FnOnce()>(&self, work: F) { self.0.get_or_init(work); }
    pub fn call_once_force<F: FnOnce(OnceState)>(&self, work: F) { self.0.get_or_init(move || work(any())); }
    pub fn wait(&self) { self.0.wait(); }
    pub fn wait_force(&self) { self.wait() }
    dlss_common::polls! { OnceState: state; bool: is_completed; }
}
