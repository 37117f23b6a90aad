//! Stands for: embassy_sync

pub mod mutex {
    use std::model::*;

    dlss_common::errors! { TryLockError }

    /// What both locks have beside their ways to be taken.
    macro_rules! __lock { ($Lock:ident) => {
        #[lock(async)] pub struct $Lock<M, T>(T);
        impl<M, T> $Lock<M, T> {
            pub fn new(value: T) -> Self { $Lock(value) }
            pub fn into_inner(self) -> T { self.0 }
            pub fn get_mut(&mut self) -> &mut T { &mut self.0 }
        }
        impl<M, T: Default> Default for $Lock<M, T> { fn default() -> Self { $Lock(T::default()) } }
        impl<M, T> From<T> for $Lock<M, T> { fn from(value: T) -> Self { $Lock(value) } }
        impl<M, T> std::fmt::Debug for $Lock<M, T> {}
    } }
    __lock!(Mutex);
    dlss_common::guards! { MutexGuard<M, T> => T; MappedMutexGuard<M, T> => T; }
    impl<M, T> Mutex<M, T> {
        dlss_common::takes! { &Self, Exclusive -> MutexGuard<M, T> = |this, hold| MutexGuard(&mut this.0, hold) => { suspends: lock; fails: try_lock; } }
    }
    impl<M, T> MutexGuard<M, T> { dlss_common::maps! { [&mut] T => MappedMutexGuard<M, Part> } }
    impl<M, T> MappedMutexGuard<M, T> { dlss_common::maps! { [&mut] T => MappedMutexGuard<M, Part> } }
}

pub mod rwlock {
    use std::model::*;

    dlss_common::errors! { TryLockError }
    __lock!(RwLock);
    dlss_common::guards! { RwLockReadGuard<M, T> => T; RwLockWriteGuard<M, T> => T; }
    impl<M, T> RwLock<M, T> {
        dlss_common::takes! {
            &Self, Shared -> RwLockReadGuard<M, T> = |this, hold| RwLockReadGuard(&mut this.0, hold) => { suspends: read; fails: try_read; }
            &Self, Exclusive -> RwLockWriteGuard<M, T> = |this, hold| RwLockWriteGuard(&mut this.0, hold) => { suspends: write; fails: try_write; }
        }
    }
}

pub mod blocking_mutex {
    /// Its raw locks are one critical section that nests, or none at all, so no cycle can go through it.
    #[shared] pub struct Mutex<R, T>(T);
    pub type CriticalSectionMutex<T> = Mutex<embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex, T>;
    pub type NoopMutex<T> = Mutex<embassy_sync::blocking_mutex::raw::NoopRawMutex, T>;
    pub type ThreadModeMutex<T> = Mutex<embassy_sync::blocking_mutex::raw::ThreadModeRawMutex, T>;
    impl<R, T> Mutex<R, T> {
        pub fn new(value: T) -> Self { Mutex(value) }
        pub fn const_new(_: R, value: T) -> Self { Mutex(value) }
        pub fn lock<U>(&self, work: impl FnOnce(&T) -> U) -> U { work(&self.0) }
        pub fn lock_mut<U>(&self, work: impl FnOnce(&mut T) -> U) -> U { work(&mut self.0) }
        pub fn into_inner(self) -> T { self.0 }
        pub fn get_mut(&mut self) -> &mut T { &mut self.0 }
        pub fn borrow(&self) -> &T { &self.0 }
    }
    impl<R, T> Mutex<R, T> { pub fn borrow(&self, _: impl Sized) -> &T { &self.0 } }
}

pub mod signal {
    use std::model::{Rx, Tx, Wait, polled, unbounded};

    pub struct Signal<M, T>(Tx<T>, Rx<T>);
    impl<M, T> Signal<M, T> {
        pub fn new() -> Self { let (tx, rx) = unbounded(); Signal(tx, rx) }
        pub fn signal(&self, value: T) { self.0.send(value, Wait::Never); }
        pub async fn wait(&self) -> T { dlss_common::receive(&self.1).unwrap() }
        pub fn try_take(&self) -> Option<T> { self.1.receive(Wait::Never) }
        pub fn reset(&self) { self.try_take(); }
        pub fn signaled(&self) -> bool { polled() }
    }
    impl<M, T> Default for Signal<M, T> { fn default() -> Self { Self::new() } }
}

/// A channel has both ends for as long as it lives, and its handles only borrow them.
pub mod channel {
    use std::{model::{Rx, Tx, Wait, any, bounded, polled}, task::{Context, Poll}};

    pub use self::{DynamicReceiver as SendDynamicReceiver, DynamicReceiver as SendableDynamicReceiver, DynamicSender as SendDynamicSender};

    dlss_common::errors! { ; TryReceiveError { Empty }, TrySendError<T> { Full(T) } }

    macro_rules! __sends { () => {
        pub async fn send(&self, message: T) { dlss_common::send(&self.0, message); }
        pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> { self.0.send(message, Wait::Never).map_err(TrySendError::Full) }
        pub fn poll_ready_to_send(&self, _: &mut Context) -> Poll<()> { polled() }
    } }
    macro_rules! __receives { ($end:tt) => {
        pub async fn receive(&self) -> T { dlss_common::receive(&self.$end).unwrap() }
        pub async fn ready_to_receive(&self) { std::mem::forget(self.receive().await) }
        pub fn try_receive(&self) -> Result<T, TryReceiveError> { self.$end.receive(Wait::Never).ok_or(any()) }
        pub fn try_peek(&self) -> Result<T, TryReceiveError> { self.try_receive() }
        pub fn poll_receive(&self, _: &mut Context) -> Poll<T> { dlss_common::poll(&self.$end).map(Option::unwrap) }
        pub fn poll_ready_to_receive(&self, _: &mut Context) -> Poll<()> { polled() }
    } }
    macro_rules! __gauges { () => {
        pub fn clear(&self) {}
        dlss_common::polls! { bool: is_empty is_full; usize: len capacity free_capacity; }
    } }

    pub struct Channel<M, T, const N: usize>(Tx<T>, Rx<T>);
    impl<M, T, const N: usize> Channel<M, T, N> {
        pub fn new() -> Self { let (tx, rx) = bounded(N); Channel(tx, rx) }
        pub fn sender(&self) -> DynamicSender<T> { DynamicSender(&self.0) }
        pub fn receiver(&self) -> DynamicReceiver<T> { DynamicReceiver(&self.1) }
        pub fn dyn_sender(&self) -> DynamicSender<T> { self.sender() }
        pub fn dyn_receiver(&self) -> DynamicReceiver<T> { self.receiver() }
        __sends!();
        __receives!(1);
        __gauges!();
    }

    pub type Sender<M, T, const N: usize> = DynamicSender<T>;
    pub type Receiver<M, T, const N: usize> = DynamicReceiver<T>;
    dlss_common::ends! { DynamicSender(&Tx<T>), DynamicReceiver(&Rx<T>) }
    impl<T> Copy for DynamicSender<T> {}
    impl<T> Copy for DynamicReceiver<T> {}
    impl<T> DynamicSender<T> { __sends!(); __gauges!(); }
    impl<T> DynamicReceiver<T> { __receives!(0); __gauges!(); }
    macro_rules! __sink { () => {
        type Error = TrySendError<T>;
        fn start_send(self: std::pin::Pin<&mut Self>, message: T) -> Result<(), Self::Error> { self.get_mut().try_send(message) }
        fn __feed(&mut self, message: T) -> Result<(), Self::Error> { Ok(Self::send(self, message).await) }
    } }
    impl<T> futures_core::Sink<T> for DynamicSender<T> { __sink!(); }
    impl<M, T, const N: usize> futures_core::Sink<T> for Channel<M, T, N> { __sink!(); }
    impl<T> futures_core::Stream for DynamicReceiver<T> { type Item = T; fn __next(&mut self) -> Option<T> { Some(self.receive().await) } }
    impl<M, T, const N: usize> futures_core::Stream for Channel<M, T, N> { type Item = T; fn __next(&mut self) -> Option<T> { Some(self.receive().await) } }
}
