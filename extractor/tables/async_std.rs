//! Stands for: async_std

pub use async_channel as channel;

#[attribute] macro_rules! main { ($options:tt $body:block) => { $crate::task::block_on(async $body) } }
#[attribute] macro_rules! test { ($options:tt $body:block) => { $crate::task::block_on(async $body) } }

pub mod task {
    use std::{io, model::*, time::Duration};

    pub struct JoinHandle<T>(Life<T>);
    impl<T> JoinHandle<T> {
        pub fn task(&self) -> &async_std::task::Task { any() }
        pub async fn cancel(self) -> Option<T> { abort(&self.0); maybe(finish(&self.0, Wait::Suspend)) }
    }
    impl<T> Future for JoinHandle<T> { type Output = T; fn __run(&mut self) -> T { finish(&self.0, Wait::Suspend) } }
    impl<T> std::fmt::Debug for JoinHandle<T> {}

    pub fn spawn<F: Future<Output = T>, T>(future: F) -> JoinHandle<T> { JoinHandle(start_task(Runs::Task, future)) }
    pub fn spawn_local<F: Future<Output = T>, T>(future: F) -> JoinHandle<T> { JoinHandle(start_task(Runs::LocalTask, future)) }
    pub fn spawn_blocking<F: FnOnce() -> T, T>(work: F) -> JoinHandle<T> { JoinHandle(start(Runs::Thread, work)) }
    pub fn block_on<F: Future<Output = T>, T>(future: F) -> T { std::model::block_on(Manner::Blocking, future) }
    pub async fn sleep(_: Duration) { suspend() }
    pub async fn yield_now() { suspend() }

    #[derive(Debug, Default)] pub struct Builder;
    impl Builder {
        pub fn new() -> Self;
        pub fn name(self, _: String) -> Self;
        pub fn spawn<F: Future<Output = T>, T>(self, future: F) -> io::Result<JoinHandle<T>> { Ok(spawn(future)) }
        pub fn local<F: Future<Output = T>, T>(self, future: F) -> io::Result<JoinHandle<T>> { Ok(spawn_local(future)) }
        pub fn blocking<F: Future<Output = T>, T>(self, future: F) -> T { block_on(future) }
    }
}

pub mod future {
    use std::{model::attempt, time::Duration};

    dlss_common::errors! { TimeoutError }
    pub async fn timeout<F: Future<Output = T>, T>(_: Duration, future: F) -> Result<T, TimeoutError> { attempt(future).ok_or(TimeoutError) }
}

pub mod io {
    use std::{io::Result, model::{any, attempt}, time::Duration};

    pub async fn timeout<F: Future<Output = Result<T>>, T>(_: Duration, future: F) -> Result<T> { attempt(future).unwrap_or(Err(any())) }
}

pub mod sync {
    use std::{model::*, time::Duration};

    pub use async_lock::{Barrier, BarrierWaitResult, Mutex, MutexGuard, MutexGuardArc, RwLock, RwLockReadGuard, RwLockUpgradableReadGuard, RwLockWriteGuard};
    pub use std::sync::{Arc, Weak};

    pub struct WaitTimeoutResult;
    impl WaitTimeoutResult { pub fn timed_out(self) -> bool { polled() } }

    #[signal(condition)] #[derive(Debug)] pub struct Condvar;
    impl Condvar {
        pub fn new() -> Self { Condvar }
        pub fn notify_one(&self) { note(self, Note::Single); wake(self) }
        pub fn notify_all(&self) { wake(self) }
        fn sleep<T>(&self, guard: MutexGuard<T>, how: Wait) -> MutexGuard<T> {
            let mutex = MutexGuard::source(&guard);
            drop(guard);
            suspend();
            wait(self, "a condition variable", how);
            mutex.lock().await
        }
        pub async fn wait<T>(&self, guard: MutexGuard<T>) -> MutexGuard<T> { note(self, Note::Listens); self.sleep(guard, Wait::Suspend) }
        pub async fn wait_until<T, F: FnMut(&mut T) -> bool>(&self, mut guard: MutexGuard<T>, mut test: F) -> MutexGuard<T> {
            if test(&mut *guard) { guard } else { self.sleep(guard, Wait::Suspend) }
        }
        pub async fn wait_timeout<T>(&self, guard: MutexGuard<T>, _: Duration) -> (MutexGuard<T>, WaitTimeoutResult) {
            (self.sleep(guard, Wait::Never), WaitTimeoutResult)
        }
        pub async fn wait_timeout_until<T, F: FnMut(&mut T) -> bool>(&self, mut guard: MutexGuard<T>, _: Duration, mut test: F) -> (MutexGuard<T>, WaitTimeoutResult) {
            test(&mut *guard);
            (self.sleep(guard, Wait::Never), WaitTimeoutResult)
        }
    }
    impl Default for Condvar { fn default() -> Self { Condvar } }
}
