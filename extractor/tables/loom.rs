//! Stands for: loom

// Its atomics and cells have methods of their own, and are left to its source.

pub mod sync {
    pub use std::sync::{Arc, Barrier, Condvar, LockResult, Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard, TryLockResult, WaitTimeoutResult, mpsc};
}

pub mod thread { pub use std::thread::{AccessError, Builder, JoinHandle, LocalKey, Thread, ThreadId, current, panicking, park, spawn, yield_now}; }

pub mod future { pub use futures::block_on; }

pub fn model<F: Fn()>(work: F) { work() }

pub use {lazy_static::lazy_static, std::thread_local};
