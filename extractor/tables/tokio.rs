//! Stands for: tokio

pub use task::spawn;

macro_rules! select { ($($arms:tt)*) => { $crate::__common::select!(together [] [] $($arms)*) } }
macro_rules! join { ($($futures:tt)*) => { $crate::__common::join!(together outputs [] $($futures)*) } }
macro_rules! try_join { ($($futures:tt)*) => { $crate::__common::join!(together successes [] $($futures)*) } }
macro_rules! pin { ($($names:tt)*) => { $crate::__common::pin!($($names)*); } }
use dlss_common as __common;

#[attribute] macro_rules! main { (($($option:tt)*) $body:block) => { $crate::__flavoured!(Blocking $body $($option)*) } }
#[attribute] macro_rules! test { (($($option:tt)*) $body:block) => { $crate::__flavoured!(Alone $body $($option)*) } }
macro_rules! __flavoured {
    ($manner:ident $body:block) => { ::std::model::block_on(::std::model::Manner::$manner, async $body) };
    (Blocking $body:block worker_threads = $count:literal $($rest:tt)*) => {
        $crate::__flavoured!(Blocking { ::std::model::note(&::std::model::sized(::std::model::Workers, $count), ::std::model::Note::Works); $body })
    };
    ($manner:ident $body:block flavor = "multi_thread" $($rest:tt)*) => { $crate::__flavoured!(Blocking $body $($rest)*) };
    ($manner:ident $body:block threaded_scheduler $($rest:tt)*) => { $crate::__flavoured!(Blocking $body) };
    ($manner:ident $body:block flavor $($rest:tt)*) => { $crate::__flavoured!(Alone $body) };
    ($manner:ident $body:block basic_scheduler $($rest:tt)*) => { $crate::__flavoured!(Alone $body) };
    ($manner:ident $body:block $other:tt $($rest:tt)*) => { $crate::__flavoured!($manner $body $($rest)*) };
}

macro_rules! task_local { ($($(#[$attribute:meta])* $visibility:vis static $name:ident: $ty:ty);* $(;)?) => {$(
    $(#[$attribute])* $visibility static $name: $crate::task::LocalKey<$ty> = $crate::task::LocalKey(::std::model::empty());
)*} }

pub mod sync {
    use std::{model::*, pin::Pin, sync::Arc};

    dlss_common::errors! {
        TryLockError, AcquireError, SetOnceError<T>(pub T);
        TryAcquireError { Closed, NoPermits }, SetError<T> { AlreadyInitializedError(T), InitializingError(T) }
    }

    std::lock_of!(#[lock(async, fair)] Mutex);
    std::lock_of!(#[lock(async, fair, turnstile)] RwLock);
    dlss_common::guards! {
        MutexGuard<T> => T, *const Mutex<T>;
        MappedMutexGuard<T> => T;
        OwnedMutexGuard<T> => T, Arc<Mutex<T>>;
        OwnedMappedMutexGuard<T, U = T> => U, Arc<Mutex<T>>;
        RwLockReadGuard<T> => T;
        RwLockWriteGuard<T> => T;
        RwLockMappedWriteGuard<T> => T;
        OwnedRwLockReadGuard<T, U = T> => U, Arc<RwLock<T>>;
        OwnedRwLockWriteGuard<T> => T, Arc<RwLock<T>>;
        OwnedRwLockMappedWriteGuard<T, U = T> => U, Arc<RwLock<T>>;
    }

    impl<T> Mutex<T> {
        pub fn const_new(value: T) -> Self { Mutex(value) }
        dlss_common::takes! {
            &Self, Exclusive -> MutexGuard<T> = |this, hold| MutexGuard(&mut this.0, hold, this) => { suspends: lock; blocks: blocking_lock; fails: try_lock; }
            Arc<Self>, Exclusive -> OwnedMutexGuard<T> = |this, hold| OwnedMutexGuard(&mut (*this).0, hold, this) => {
                suspends: lock_owned; blocks: blocking_lock_owned; fails: try_lock_owned;
            }
        }
    }
    impl<T> MutexGuard<T> {
        pub fn mutex(this: &Self) -> &Mutex<T> { &*this.2 }
        dlss_common::maps! { [&mut] T => MappedMutexGuard<Part> }
    }
    impl<T> OwnedMutexGuard<T> {
        pub fn mutex(this: &Self) -> &Arc<Mutex<T>> { &this.2 }
        dlss_common::maps! { [&mut] T => OwnedMappedMutexGuard<T, Part>, 2 }
    }
    impl<T> MappedMutexGuard<T> { dlss_common::maps! { [&mut] T => MappedMutexGuard<Part> } }
    impl<T, U> OwnedMappedMutexGuard<T, U> { dlss_common::maps! { [&mut] U => OwnedMappedMutexGuard<T, Part>, 2 } }

    impl<T> RwLock<T> {
        pub fn const_new(value: T) -> Self { RwLock(value) }
        pub fn with_max_readers(value: T, _: u32) -> Self { RwLock(value) }
        pub fn const_with_max_readers(value: T, _: u32) -> Self { RwLock(value) }
        dlss_common::takes! {
            &Self, Shared -> RwLockReadGuard<T> = |this, hold| RwLockReadGuard(&mut this.0, hold) => { suspends: read; blocks: blocking_read; fails: try_read; }
            &Self, Exclusive -> RwLockWriteGuard<T> = |this, hold| RwLockWriteGuard(&mut this.0, hold) => { suspends: write; blocks: blocking_write; fails: try_write; }
            Arc<Self>, Shared -> OwnedRwLockReadGuard<T> = |this, hold| OwnedRwLockReadGuard(&mut (*this).0, hold, this) => {
                suspends: read_owned; blocks: blocking_read_owned; fails: try_read_owned;
            }
            Arc<Self>, Exclusive -> OwnedRwLockWriteGuard<T> = |this, hold| OwnedRwLockWriteGuard(&mut (*this).0, hold, this) => {
                suspends: write_owned; blocks: blocking_write_owned; fails: try_write_owned;
            }
        }
    }
    macro_rules! __writer { ($Write:ident -> $Read:ident $Mapped:ident<$($whole:ident)?> $(, $kept:tt)?) => {
        impl<T> $Write<T> {
            dlss_common::maps! { [&mut] T => $Mapped<$($whole,)? Part> $(, $kept)? }
            pub fn into_mapped(this: Self) -> $Mapped<T> { $Mapped(this.0, this.1 $(, this.$kept)?) }
            pub fn downgrade(self) -> $Read<T> { convert(&self.1, Mode::Shared, Wait::Never); $Read(self.0, self.1 $(, self.$kept)?) }
            pub fn downgrade_map<F: FnOnce(&T) -> &Part, Part>(this: Self, narrow: F) -> $Read<$($whole,)? Part> {
                let part = narrow(&*this.0);
                $Read::map(this.downgrade(), move |_| part)
            }
            pub fn try_downgrade_map<F: FnOnce(&T) -> Option<&Part>, Part>(this: Self, narrow: F) -> Result<$Read<$($whole,)? Part>, Self> {
                match narrow(&*this.0) { Some(part) => Ok(Self::downgrade_map(this, move |_| part)), None => Err(this) }
            }
        }
    } }
    __writer! { RwLockWriteGuard -> RwLockReadGuard RwLockMappedWriteGuard<> }
    __writer! { OwnedRwLockWriteGuard -> OwnedRwLockReadGuard OwnedRwLockMappedWriteGuard<T>, 2 }
    impl<T> RwLockReadGuard<T> { dlss_common::maps! { [&] T => RwLockReadGuard<Part> } }
    impl<T> RwLockMappedWriteGuard<T> { dlss_common::maps! { [&mut] T => RwLockMappedWriteGuard<Part> } }
    impl<T> OwnedRwLockWriteGuard<T> { pub fn rwlock(this: &Self) -> &Arc<RwLock<T>> { &this.2 } }
    impl<T, U> OwnedRwLockReadGuard<T, U> {
        pub fn rwlock(this: &Self) -> &Arc<RwLock<T>> { &this.2 }
        dlss_common::maps! { [&] U => OwnedRwLockReadGuard<T, Part>, 2 }
    }
    impl<T, U> OwnedRwLockMappedWriteGuard<T, U> {
        pub fn rwlock(this: &Self) -> &Arc<RwLock<T>> { &this.2 }
        dlss_common::maps! { [&mut] U => OwnedRwLockMappedWriteGuard<T, Part>, 2 }
    }

    #[lock(async, fair, permits)] #[derive(Debug)] pub struct Semaphore;
    impl Semaphore {
        pub const MAX_PERMITS: usize = usize::MAX >> 3;
        pub fn new(permits: usize) -> Self { sized(Semaphore, permits) }
        pub fn const_new(permits: usize) -> Self { sized(Semaphore, permits) }
        pub fn add_permits(&self, _: usize) { force(self) }
        pub fn forget_permits(&self, _: usize) -> usize { polled() }
        pub fn close(&self) { force(self) }
        dlss_common::polls! { usize: available_permits; bool: is_closed; }
    }
    /// A permit, and the ways to one and to several.
    macro_rules! __permit { ($Permit:ident($Source:ty), $one:ident $many:ident, $try_one:ident $try_many:ident, $block_one:ident $block_many:ident) => {
        pub struct $Permit(Hold, $Source);
        impl std::fmt::Debug for $Permit {}
        impl $Permit {
            fn take<E>(source: $Source, count: usize, how: Wait) -> Result<Self, E> {
                if let Wait::Suspend = how { suspend() }
                if any() { doubt("closed"); return Err(any()) }
                Ok($Permit(acquire_permits(&*source, count, how), source))
            }
            pub fn forget(self) { forget(self.0) }
            /// The permit that it joins holds the semaphore for both.
            pub fn merge(&mut self, _: Self) {}
            pub fn split(&mut self, _: usize) -> Option<Self> { maybe($Permit(acquire_permits(&*self.1, 0, Wait::Never), Clone::clone(&self.1))) }
            pub fn num_permits(&self) -> usize;
        }
        impl Semaphore {
            pub async fn $one(self: $Source) -> Result<$Permit, AcquireError> { $Permit::take(self, 1, Wait::Suspend) }
            pub async fn $many(self: $Source, count: u32) -> Result<$Permit, AcquireError> { $Permit::take(self, same(count), Wait::Suspend) }
            pub fn $block_one(self: $Source) -> Result<$Permit, AcquireError> { $Permit::take(self, 1, Wait::Block) }
            pub fn $block_many(self: $Source, count: u32) -> Result<$Permit, AcquireError> { $Permit::take(self, same(count), Wait::Block) }
            pub fn $try_one(self: $Source) -> Result<$Permit, TryAcquireError> { self.$try_many(1) }
            pub fn $try_many(self: $Source, count: u32) -> Result<$Permit, TryAcquireError> {
                if polled() { $Permit::take(self, same(count), Wait::Never) } else { Err(any()) }
            }
        }
    } }
    __permit! { SemaphorePermit(&Semaphore), acquire acquire_many, try_acquire try_acquire_many, blocking_acquire blocking_acquire_many }
    __permit! {
        OwnedSemaphorePermit(Arc<Semaphore>), acquire_owned acquire_many_owned, try_acquire_owned try_acquire_many_owned,
        blocking_acquire_owned blocking_acquire_many_owned
    }
    impl SemaphorePermit { pub fn semaphore(&self) -> &Semaphore { self.1 } }
    impl OwnedSemaphorePermit { pub fn semaphore(&self) -> &Arc<Semaphore> { &self.1 } }

    /// A cell whose `set` does not wait for an initialiser.
    macro_rules! __cell { ($Cell:ident, $Error:ident $refuse:path) => {
        dlss_common::async_cell!($Cell);
        impl<T> $Cell<T> {
            pub fn const_new() -> Self { Self::new() }
            pub fn new_with(value: Option<T>) -> Self { value.map_or_else(Self::new, Self::from) }
            pub fn const_new_with(value: T) -> Self { Self::from(value) }
            pub fn initialized(&self) -> bool { self.get().is_some() }
            pub fn set(&self, value: T) -> Result<(), $Error<T>> { if any() { self.store(value); Ok(()) } else { Err($refuse(value)) } }
        }
        impl<T: Clone> Clone for $Cell<T> { fn clone(&self) -> Self { Self::new_with(self.get().cloned()) } }
    } }
    __cell!(OnceCell, SetError SetError::AlreadyInitializedError);
    __cell!(SetOnce, SetOnceError SetOnceError);
    impl<T> SetError<T> {
        pub fn is_already_init_err(&self) -> bool;
        pub fn is_initializing_err(&self) -> bool;
    }

    #[signal] #[derive(Debug)] pub struct Notify;
    impl Notify {
        pub fn new() -> Self { Notify }
        pub fn const_new() -> Self { Notify }
        pub fn notified(&self) -> futures::Notified { note(self, Note::Listens); futures::Notified(self) }
        pub fn notified_owned(self: Arc<Self>) -> futures::OwnedNotified { note(&*self, Note::Listens); futures::OwnedNotified(self) }
        pub fn notify(&self) { self.notify_one() }
        pub fn notify_one(&self) { note(self, Note::Single); wake(self); dlss_common::woken() }
        pub fn notify_last(&self) { self.notify_one() }
        pub fn notify_waiters(&self) { wake(self); dlss_common::woken() }
    }
    impl Default for Notify { fn default() -> Self { Notify } }

    pub mod futures {
        use super::{Arc, Notify, Pin};
        use std::model::*;

        macro_rules! __notified { ($($Notified:ident($Source:ty))*) => {$(
            pub struct $Notified(pub(crate) $Source);
            impl $Notified { pub fn enable(self: Pin<&mut Self>) -> bool { polled() } }
            impl Future for $Notified { type Output = (); fn __run(&mut self) { suspend(); wait(&*self.0, "a notification", Wait::Suspend) } }
        )*} }
        __notified! { Notified(&Notify) OwnedNotified(Arc<Notify>) }
    }

    #[signal(barrier)] #[derive(Debug)] pub struct Barrier;
    #[derive(Clone, Debug)] pub struct BarrierWaitResult;
    impl Barrier {
        pub fn new(parties: usize) -> Self { sized(Barrier, parties) }
        pub async fn wait(&self) -> BarrierWaitResult { wake(self); suspend(); wait(self, "a barrier", Wait::Suspend); BarrierWaitResult }
    }
    impl BarrierWaitResult { pub fn is_leader(&self) -> bool; }

    /// A sender, and the handle to it that does not keep the channel open.
    macro_rules! __sender { ($Sender:ident $Weak:ident) => {
        dlss_common::ends! { $Sender(Tx<T>), $Weak(dlss_common::Weak<Tx<T>>) }
        impl<T> $Sender<T> {
            pub async fn closed(&self) { dlss_common::closed(&self.0) }
            pub fn downgrade(&self) -> $Weak<T> { $Weak(dlss_common::Weak::new(&self.0)) }
            pub fn same_channel(&self, _: &Self) -> bool { any() }
            dlss_common::polls! { bool: is_closed; usize: strong_count weak_count; }
        }
        impl<T> $Weak<T> {
            pub fn upgrade(&self) -> Option<$Sender<T>> { self.0.upgrade().map($Sender) }
            dlss_common::polls! { usize: strong_count weak_count; }
        }
    } }

    pub mod mpsc {
        use self::error::*;
        use std::{model::*, task::{Context, Poll}, time::Duration};

        pub mod error {
            dlss_common::errors! {
                SendError<T>(pub T), RecvError, ClosedError;
                TrySendError<T> { Full(T), Closed(T) }, SendTimeoutError<T> { Timeout(T), Closed(T) }, TryRecvError { Empty, Disconnected, Closed }
            }
            impl<T> TrySendError<T> { pub fn into_inner(self) -> T { match self { Self::Full(message) | Self::Closed(message) => message } } }
            impl<T> SendTimeoutError<T> { pub fn into_inner(self) -> T { match self { Self::Timeout(message) | Self::Closed(message) => message } } }
            impl<T> From<SendError<T>> for TrySendError<T> { fn from(error: SendError<T>) -> Self { Self::Closed(error.0) } }
        }

        pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) { let (tx, rx) = bounded(capacity); (Sender(tx), Receiver(rx)) }
        pub fn unbounded_channel<T>() -> (UnboundedSender<T>, UnboundedReceiver<T>) { let (tx, rx) = unbounded(); (UnboundedSender(tx), UnboundedReceiver(rx)) }

        __sender!(Sender WeakSender);
        __sender!(UnboundedSender WeakUnboundedSender);
        impl<T> UnboundedSender<T> { pub fn send(&self, message: T) -> Result<(), SendError<T>> { dlss_common::post(&self.0, message, Wait::Never).map_err(SendError) } }
        impl<T> Sender<T> {
            pub async fn send(&self, message: T) -> Result<(), SendError<T>> { dlss_common::send(&self.0, message).map_err(SendError) }
            pub fn blocking_send(&self, message: T) -> Result<(), SendError<T>> { dlss_common::post(&self.0, message, Wait::Block).map_err(SendError) }
            pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
                dlss_common::post(&self.0, message, Wait::Never).map_err(|it| if any() { TrySendError::Full(it) } else { TrySendError::Closed(it) })
            }
            pub async fn send_timeout(&self, message: T, _: Duration) -> Result<(), SendTimeoutError<T>> {
                suspend();
                dlss_common::post(&self.0, message, Wait::Never).map_err(|it| if any() { SendTimeoutError::Timeout(it) } else { SendTimeoutError::Closed(it) })
            }
            // Room is waited for as by a message that is nothing.
            pub async fn reserve(&self) -> Result<Permit<T>, SendError<()>> {
                match dlss_common::send(&self.0, any()) { Ok(()) => Ok(Permit(&self.0)), Err(_) => Err(SendError(())) }
            }
            pub async fn reserve_many(&self, _: usize) -> Result<PermitIterator<T>, SendError<()>> { self.reserve().await.map(|it| PermitIterator(it.0)) }
            pub async fn reserve_owned(self) -> Result<OwnedPermit<T>, SendError<()>> { self.reserve().await?; Ok(OwnedPermit(self)) }
            pub fn try_reserve(&self) -> Result<Permit<T>, TrySendError<()>> { if polled() { Ok(Permit(&self.0)) } else { Err(any()) } }
            pub fn try_reserve_many(&self, _: usize) -> Result<PermitIterator<T>, TrySendError<()>> { self.try_reserve().map(|it| PermitIterator(it.0)) }
            pub fn try_reserve_owned(self) -> Result<OwnedPermit<T>, TrySendError<Self>> {
                if polled() { Ok(OwnedPermit(self)) } else if any() { Err(TrySendError::Full(self)) } else { Err(TrySendError::Closed(self)) }
            }
            pub fn poll_ready(&mut self, _: &mut Context) -> Poll<Result<(), ClosedError>> { polled() }
            pub fn disarm(&mut self) -> bool { any() }
            dlss_common::polls! { usize: capacity max_capacity; }
        }

        pub struct Permit<T>(&Tx<T>);
        impl<T> Permit<T> { pub fn send(self, message: T) { dlss_common::post(self.0, message, Wait::Never); } }
        std::iterators! { PermitIterator<T>(&Tx<T>) -> Permit<T> = |it| maybe(Permit(it.0)); }
        pub struct OwnedPermit<T>(Sender<T>);
        impl<T> OwnedPermit<T> {
            pub fn send(self, message: T) -> Sender<T> { self.0.try_send(message); self.0 }
            pub fn release(self) -> Sender<T> { self.0 }
            pub fn same_channel(&self, _: &Self) -> bool { any() }
            pub fn same_channel_as_sender(&self, _: &Sender<T>) -> bool { any() }
        }

        macro_rules! __receivers { ($($Receiver:ident)*) => {$(
            pub struct $Receiver<T>(Rx<T>);
            impl<T> std::fmt::Debug for $Receiver<T> {}
            dlss_common::streams!($Receiver);
            impl<T> $Receiver<T> {
                pub async fn recv(&mut self) -> Option<T> { dlss_common::receive(&self.0) }
                pub fn blocking_recv(&mut self) -> Option<T> { self.0.receive(Wait::Block) }
                pub fn try_recv(&mut self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).ok_or(any()) }
                pub fn poll_recv(&mut self, _: &mut Context) -> Poll<Option<T>> { dlss_common::poll(&self.0) }
                pub async fn recv_many(&mut self, into: &mut Vec<T>, _: usize) -> usize { gather(into, dlss_common::receive(&self.0)) }
                pub fn blocking_recv_many(&mut self, into: &mut Vec<T>, _: usize) -> usize { gather(into, self.blocking_recv()) }
                pub fn poll_recv_many(&mut self, _: &mut Context, into: &mut Vec<T>, _: usize) -> Poll<usize> { dlss_common::poll(&self.0).map(|it| gather(into, it)) }
                pub fn close(&mut self) { self.0.close() }
                dlss_common::polls! { bool: is_closed is_empty; usize: len capacity max_capacity sender_strong_count sender_weak_count; }
            }
        )*} }
        __receivers!(Receiver UnboundedReceiver);
        fn gather<T>(into: &mut Vec<T>, message: Option<T>) -> usize { match message { Some(message) => { into.push(message); any() } None => 0 } }
    }

    pub mod oneshot {
        use self::error::*;
        use std::{model::*, task::{Context, Poll}};

        pub mod error { dlss_common::errors! { RecvError; TryRecvError { Empty, Closed } } }

        pub struct Sender<T>(Tx<T>);
        pub struct Receiver<T>(Rx<T>);
        impl<T> std::fmt::Debug for Sender<T> {}
        impl<T> std::fmt::Debug for Receiver<T> {}
        pub fn channel<T>() -> (Sender<T>, Receiver<T>) { let (tx, rx) = unbounded(); (Sender(tx), Receiver(rx)) }

        impl<T> Sender<T> {
            // If the receiver goes at that moment, the message is dropped here.
            pub fn send(self, message: T) -> Result<(), T> { if any() { doubt("closed"); return Ok(()) } dlss_common::post(&self.0, message, Wait::Never) }
            pub async fn closed(&mut self) { dlss_common::closed(&self.0) }
            pub fn poll_closed(&mut self, _: &mut Context) -> Poll<()> { polled() }
            pub fn is_closed(&self) -> bool { polled() }
        }
        impl<T> Receiver<T> {
            pub fn blocking_recv(self) -> Result<T, RecvError> { self.0.receive(Wait::Block).ok_or(RecvError) }
            pub fn try_recv(&mut self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).ok_or(any()) }
            pub fn close(&mut self) { self.0.close() }
            dlss_common::polls! { bool: is_terminated is_empty; }
        }
        impl<T> Future for Receiver<T> {
            type Output = Result<T, RecvError>;
            fn poll(self: std::pin::Pin<&mut Self>, _: &mut Context) -> Poll<Self::Output> { dlss_common::poll(&self.get_mut().0).map(|it| it.ok_or(RecvError)) }
            fn __run(&mut self) -> Self::Output { dlss_common::receive(&self.0).ok_or(RecvError) }
        }
    }

    /// A sender never waits: it overwrites what a slow receiver has not seen.
    pub mod broadcast {
        pub use self::error::{RecvError, SendError, TryRecvError};
        use std::model::*;

        pub mod error { dlss_common::errors! { SendError<T>(pub T); RecvError { Closed, Lagged(u64) }, TryRecvError { Empty, Closed, Lagged(u64) } } }

        pub fn channel<T>(_: usize) -> (Sender<T>, Receiver<T>) { let (tx, rx) = unbounded(); (Sender(tx), Receiver(rx)) }

        __sender!(Sender WeakSender);
        impl<T> Sender<T> {
            pub fn new(capacity: usize) -> Self { channel(capacity).0 }
            pub fn send(&self, message: T) -> Result<usize, SendError<T>> {
                match dlss_common::post(&self.0, message, Wait::Never) { Ok(()) => Ok(any()), Err(it) => Err(SendError(it)) }
            }
            pub fn subscribe(&self) -> Receiver<T> { Receiver(self.0.subscribe()) }
            dlss_common::polls! { bool: is_empty; usize: len receiver_count; }
        }

        pub struct Receiver<T>(Rx<T>);
        impl<T> std::fmt::Debug for Receiver<T> {}
        /// The last receiver to see a message drops it.
        fn own_copy<T: Clone>(message: T) -> T { message.clone() }
        impl<T> Receiver<T> {
            pub async fn recv(&mut self) -> Result<T, RecvError> { dlss_common::receive(&self.0).map(own_copy).ok_or(any()) }
            pub fn blocking_recv(&mut self) -> Result<T, RecvError> { self.0.receive(Wait::Block).map(own_copy).ok_or(any()) }
            pub fn try_recv(&mut self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).map(own_copy).ok_or(any()) }
            pub fn resubscribe(&self) -> Self { Receiver(self.0.clone()) }
            pub fn same_channel(&self, _: &Self) -> bool { any() }
            pub fn into_stream(self) -> Self { self }
            dlss_common::polls! { bool: is_empty is_closed; usize: len sender_strong_count sender_weak_count; }
        }
        impl<T> futures_core::Stream for Receiver<T> {
            type Item = Result<T, RecvError>;
            fn __next(&mut self) -> Option<Self::Item> { dlss_common::receive(&self.0).map(Ok) }
        }
    }

    /// A value under a blocking `RwLock`, and a channel for the news that it has changed.
    pub mod watch {
        use self::error::*;
        use std::model::*;

        pub mod error { dlss_common::errors! { SendError<T>(pub T), RecvError } }

        #[lock(turnstile)] pub struct Watched<T>(T);
        pub struct Sender<T>(*const Watched<T>, Tx<()>);
        pub struct Receiver<T>(*const Watched<T>, Rx<()>);
        dlss_common::guards! { Ref<T> => T; }
        impl<T> Ref<T> { pub fn has_changed(&self) -> bool { polled() } }

        pub fn channel<T>(value: T) -> (Sender<T>, Receiver<T>) {
            let (watched, (tx, rx)) = (allocate(Watched(value)), unbounded());
            (Sender(watched, tx), Receiver(watched, rx))
        }

        macro_rules! __watchers { ($($End:ident)*) => {$(
            impl<T> Clone for $End<T> { fn clone(&self) -> Self { $End(self.0, self.1.clone()) } }
            impl<T> std::fmt::Debug for $End<T> {}
            impl<T> $End<T> {
                pub fn borrow(&self) -> Ref<T> { Ref(&mut (*self.0).0, acquire(&*self.0, Mode::Shared, Wait::Block)) }
                pub fn same_channel(&self, _: &Self) -> bool { any() }
                pub fn is_closed(&self) -> bool { polled() }
            }
        )*} }
        __watchers!(Sender Receiver);

        impl<T> Sender<T> {
            pub fn new(value: T) -> Self { channel(value).0 }
            fn change<F: FnOnce(&mut T) -> R, R>(&self, change: F) -> R {
                let hold = acquire(&*self.0, Mode::Exclusive, Wait::Block);
                let result = change(&mut (*self.0).0);
                drop(hold);
                dlss_common::post(&self.1, (), Wait::Never);
                result
            }
            pub fn send(&self, value: T) -> Result<(), SendError<T>> {
                if polled() { doubt("closed"); return Err(SendError(value)) }
                self.send_replace(value);
                Ok(())
            }
            pub fn broadcast(&self, value: T) -> Result<(), SendError<T>> { self.send(value) }
            pub fn send_replace(&self, value: T) -> T { self.change(move |it| std::mem::replace(it, value)) }
            pub fn send_modify<F: FnOnce(&mut T)>(&self, change: F) { self.change(change) }
            pub fn send_if_modified<F: FnOnce(&mut T) -> bool>(&self, change: F) -> bool { self.change(change) }
            pub fn subscribe(&self) -> Receiver<T> { Receiver(self.0, self.1.subscribe()) }
            pub async fn closed(&self) { dlss_common::closed(&self.1) }
            dlss_common::polls! { usize: receiver_count sender_count; }
        }
        impl<T: Default> Default for Sender<T> { fn default() -> Self { Self::new(T::default()) } }

        impl<T> Receiver<T> {
            pub fn borrow_and_update(&mut self) -> Ref<T> { self.borrow() }
            pub async fn changed(&mut self) -> Result<(), RecvError> { dlss_common::receive(&self.1).ok_or(RecvError) }
            pub async fn wait_for(&mut self, mut test: impl FnMut(&T) -> bool) -> Result<Ref<T>, RecvError> {
                if any() { self.changed().await? }
                let value = self.borrow();
                if test(&*value.0) { Ok(value) } else { stop() }
            }
            pub async fn recv(&mut self) -> Option<T> where T: Clone { dlss_common::receive(&self.1)?; let value = self.borrow(); Some(T::clone(&*value.0)) }
            pub fn has_changed(&self) -> Result<bool, RecvError> { polled() }
            pub fn mark_changed(&mut self) {}
            pub fn mark_unchanged(&mut self) {}
        }
        impl<T: Clone> futures_core::Stream for Receiver<T> { type Item = T; fn __next(&mut self) -> Option<T> { self.recv().await } }
    }
}

pub mod task {
    use crate::runtime::{Handle, Runtime};
    use std::{any::Any, model::*, pin::Pin, task::{Context, Poll}, thread::Scope};

    pub fn spawn<F: Future>(future: F) -> JoinHandle<F::Output> { JoinHandle(start_task(Runs::Task, future)) }
    pub fn spawn_local<F: Future>(future: F) -> JoinHandle<F::Output> { JoinHandle(start_task(Runs::LocalTask, future)) }
    pub fn spawn_blocking<F: FnOnce() -> R, R>(work: F) -> JoinHandle<R> { JoinHandle(start(Runs::Thread, move || { note(&BLOCKING, Note::Works); work() })) }
    pub(crate) static BLOCKING: Workers = Workers;
    pub fn block_in_place<F: FnOnce() -> R, R>(work: F) -> R { within(Manner::Relieved, work) }
    pub async fn yield_now() { suspend() }
    pub async fn consume_budget() { suspend() }

    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)] pub struct Id;
    impl std::fmt::Display for Id {}
    pub fn id() -> Id;
    pub fn try_id() -> Option<Id>;

    dlss_common::errors! { JoinError, AccessError }
    impl JoinError {
        pub fn is_cancelled(&self) -> bool;
        pub fn is_panic(&self) -> bool;
        pub fn into_panic(self) -> Box<dyn Any>;
        pub fn try_into_panic(self) -> Result<Box<dyn Any>, JoinError>;
        pub fn id(&self) -> Id;
    }
    impl From<JoinError> for std::io::Error {}

    pub struct JoinHandle<T>(pub(crate) Life<T>);
    impl<T> std::fmt::Debug for JoinHandle<T> {}
    impl<T> JoinHandle<T> {
        pub fn abort(&self) { abort(&self.0) }
        pub fn abort_handle(&self) -> AbortHandle { AbortHandle(same(copy(&self.0))) }
        pub fn is_finished(&self) -> bool { polled() }
        pub fn id(&self) -> Id { note(&self.0, Note::Escapes); any() }
        fn outcome(&self, how: Wait) -> Result<T, JoinError> { let result = finish(&self.0, how); if any() { Ok(result) } else { forget(result); Err(JoinError) } }
    }
    impl<T> Future for JoinHandle<T> {
        type Output = Result<T, JoinError>;
        fn poll(self: Pin<&mut Self>, _: &mut Context) -> Poll<Self::Output> { if polled() { Poll::Ready(self.get_mut().outcome(Wait::Never)) } else { Poll::Pending } }
        fn __run(&mut self) -> Self::Output { self.outcome(Wait::Suspend) }
    }

    pub struct AbortHandle(Life<()>);
    impl Clone for AbortHandle { fn clone(&self) -> Self { copy(self) } }
    impl std::fmt::Debug for AbortHandle {}
    impl AbortHandle {
        pub fn abort(&self) { abort(&self.0) }
        pub fn is_finished(&self) -> bool { polled() }
        pub fn id(&self) -> Id { any() }
    }

    /// Waiting for whichever task ends first is waiting for one of them. Those that its drop aborts, no one can join.
    pub struct JoinSet<T>([JoinHandle<T>]);
    impl<T> JoinSet<T> {
        pub fn new() -> Self { JoinSet(empty()) }
        pub fn len(&self) -> usize { any() }
        pub fn is_empty(&self) -> bool { is_empty(&self.0) }
        fn add(&mut self, task: JoinHandle<T>) -> AbortHandle { let handle = task.abort_handle(); push(&mut self.0, task); handle }
        pub fn spawn<F: Future<Output = T>>(&mut self, future: F) -> AbortHandle { self.add(spawn(future)) }
        pub fn spawn_on<F: Future<Output = T>>(&mut self, future: F, _: &Handle) -> AbortHandle { self.add(spawn(future)) }
        pub fn spawn_local<F: Future<Output = T>>(&mut self, future: F) -> AbortHandle { self.add(spawn_local(future)) }
        pub fn spawn_local_on<F: Future<Output = T>>(&mut self, future: F, set: &LocalSet) -> AbortHandle { self.add(set.spawn_local(future)) }
        pub fn spawn_blocking<F: FnOnce() -> T>(&mut self, work: F) -> AbortHandle { self.add(spawn_blocking(work)) }
        pub fn spawn_blocking_on<F: FnOnce() -> T>(&mut self, work: F, _: &Handle) -> AbortHandle { self.add(spawn_blocking(work)) }
        pub async fn join_next(&mut self) -> Option<Result<T, JoinError>> { Some(pop_first(&mut self.0)?.outcome(Wait::Suspend)) }
        pub async fn join_next_with_id(&mut self) -> Option<Result<(Id, T), JoinError>> { Some(self.join_next().await?.map(|it| (Id, it))) }
        pub fn try_join_next(&mut self) -> Option<Result<T, JoinError>> { if polled() { Some(pop_first(&mut self.0)?.outcome(Wait::Never)) } else { None } }
        pub fn try_join_next_with_id(&mut self) -> Option<Result<(Id, T), JoinError>> { Some(self.try_join_next()?.map(|it| (Id, it))) }
        pub fn poll_join_next(&mut self, _: &mut Context) -> Poll<Option<Result<T, JoinError>>> { if any() { Poll::Ready(self.try_join_next()) } else { Poll::Pending } }
        pub fn poll_join_next_with_id(&mut self, _: &mut Context) -> Poll<Option<Result<(Id, T), JoinError>>> {
            if any() { Poll::Ready(self.try_join_next_with_id()) } else { Poll::Pending }
        }
        pub async fn join_all(mut self) -> Vec<T> {
            let mut results = Vec::new();
            while let Some(task) = pop_first(&mut self.0) { results.push(finish(&task.0, Wait::Suspend)) }
            results
        }
        pub async fn shutdown(&mut self) { self.abort_all(); while let Some(_) = self.join_next().await {} }
        pub fn abort_all(&mut self) { while let Some(task) = some(&self.0) { task.abort() } }
        pub fn detach_all(&mut self) { take_all(&mut self.0); }
    }
    impl<T> Default for JoinSet<T> { fn default() -> Self { Self::new() } }
    impl<T> std::fmt::Debug for JoinSet<T> {}
    impl<T, F: Future<Output = T>> Extend<F> for JoinSet<T> {
        fn extend<I: IntoIterator<Item = F>>(&mut self, futures: I) { for future in futures { self.spawn(future); } }
    }
    impl<T, F: Future<Output = T>> FromIterator<F> for JoinSet<T> {
        fn from_iter<I: IntoIterator<Item = F>>(futures: I) -> Self { let mut set = Self::new(); for future in futures { set.spawn(future); } set }
    }
    pub mod join_set { pub use super::JoinSet; }

    /// It knows the tasks that are spawned through it, and not those of `spawn_local`.
    #[confined] pub struct LocalSet(Scope);
    pub struct LocalEnterGuard;
    impl LocalSet {
        pub fn new() -> Self { LocalSet(Scope(empty())) }
        pub fn spawn_local<F: Future>(&self, future: F) -> JoinHandle<F::Output> { JoinHandle(self.0.start(Runs::LocalTask, move || future.await)) }
        pub async fn run_until<F: Future>(&self, future: F) -> F::Output { future.await }
        pub fn block_on<F: Future>(&self, _: &Runtime, future: F) -> F::Output { block_on(Manner::Driven, future) }
        pub fn enter(&self) -> LocalEnterGuard { LocalEnterGuard }
        pub fn id(&self) -> crate::runtime::Id { any() }
        pub fn unhandled_panic(&mut self, _: impl Sized) -> &mut Self { self }
    }
    impl Default for LocalSet { fn default() -> Self { Self::new() } }
    impl Future for LocalSet { type Output = (); fn __run(&mut self) { dlss_common::drain(&self.0, Wait::Suspend) } }

    /// Each task may see the value of any.
    #[shared] pub struct LocalKey<T>(pub [T]);
    impl<T> LocalKey<T> {
        pub async fn scope<F: Future>(&self, value: T, future: F) -> F::Output { publish(&mut self.0, value); let output = future.await; take_out(&self.0); output }
        pub fn sync_scope<F: FnOnce() -> R, R>(&self, value: T, work: F) -> R { publish(&mut self.0, value); let output = work(); take_out(&self.0); output }
        pub fn with<F: FnOnce(&T) -> R, R>(&self, work: F) -> R { work(pick(&self.0)) }
        pub fn try_with<F: FnOnce(&T) -> R, R>(&self, work: F) -> Result<R, AccessError> { if any() { Ok(self.with(work)) } else { Err(AccessError) } }
        pub fn get(&self) -> T where T: Clone { self.with(T::clone) }
        pub fn try_get(&self) -> Result<T, AccessError> where T: Clone { self.try_with(T::clone) }
    }
}

pub mod process {
    use std::{ffi::OsStr, io, model::*, path::Path, pin::Pin, process::{self, ExitStatus, Output, Stdio, Streams}, task::{Context, Poll}};
    use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

    #[derive(Debug)] pub struct Command(process::Command);
    impl Command {
        pub fn new<S: AsRef<OsStr>>(program: S) -> Command { Command(process::Command::new(program)) }
        pub fn as_std(&self) -> &process::Command { &self.0 }
        pub fn as_std_mut(&mut self) -> &mut process::Command { &mut self.0 }
        pub fn into_std(self) -> process::Command { self.0 }
        pub fn get_kill_on_drop(&self) -> bool { any() }
        pub fn args<I: IntoIterator<Item = S>, S: AsRef<OsStr>>(&mut self, words: I) -> &mut Command { self.0.args(words); self }
        pub fn env<K, V>(&mut self, _: K, _: V) -> &mut Command { self }
        pub fn envs<I: IntoIterator>(&mut self, pairs: I) -> &mut Command { for _pair in pairs {} self }
        dlss_common::setters! {
            &mut Self: arg(impl AsRef<OsStr>) arg0(impl AsRef<OsStr>) raw_arg(impl AsRef<OsStr>) env_remove(impl AsRef<OsStr>) env_clear() current_dir(impl AsRef<Path>)
            kill_on_drop(bool) creation_flags(u32) uid(u32) gid(u32) process_group(i32) pre_exec(impl FnMut() -> io::Result<()>)
        }
        pub fn stdin<T: Into<Stdio>>(&mut self, end: T) -> &mut Command { self.0.stdin(end); self }
        pub fn stdout<T: Into<Stdio>>(&mut self, end: T) -> &mut Command { self.0.stdout(end); self }
        pub fn stderr<T: Into<Stdio>>(&mut self, end: T) -> &mut Command { self.0.stderr(end); self }
        pub fn spawn(&mut self) -> io::Result<Child> {
            let process::Child { stdin, stdout, stderr, streams } = self.0.spawn()?;
            Ok(Child { stdin: stdin.map(ChildStdin), stdout: stdout.map(ChildStdout), stderr: stderr.map(ChildStderr), streams })
        }
        pub fn spawn_with(&mut self, _: impl FnOnce(&mut process::Command) -> io::Result<process::Child>) -> io::Result<Child> { self.spawn() }
        pub async fn status(&mut self) -> io::Result<ExitStatus> { suspend(); self.0.status() }
        pub async fn output(&mut self) -> io::Result<Output> { suspend(); self.0.output() }
    }
    impl From<process::Command> for Command { fn from(command: process::Command) -> Command { Command(command) } }

    #[derive(Debug)] pub struct Child { pub stdin: Option<ChildStdin>, pub stdout: Option<ChildStdout>, pub stderr: Option<ChildStderr>, streams: *const Streams }
    impl Child {
        pub fn id(&self) -> Option<u32> { any() }
        pub fn start_kill(&mut self) -> io::Result<()> { (*self.streams).kill(); any() }
        pub async fn kill(&mut self) -> io::Result<()> { suspend(); self.start_kill() }
        pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> { polled() }
        pub async fn wait(&mut self) -> io::Result<ExitStatus> { self.stdin = None; suspend(); (*self.streams).finish(Wait::Suspend); any() }
        pub async fn wait_with_output(self) -> io::Result<Output> { suspend(); (*self.streams).collect(Wait::Suspend); any() }
    }

    impl Future for Child { type Output = io::Result<ExitStatus>; fn __run(&mut self) -> Self::Output { self.wait().await } }

    // The methods that `AsyncReadExt` and `AsyncWriteExt` give these are their own here, so that they can wait.
    #[derive(Debug)] pub struct ChildStdin(process::ChildStdin);
    impl ChildStdin {
        pub async fn write_all(&mut self, _: &[u8]) -> io::Result<()> { self.0.feed(Wait::Suspend); any() }
    }
    impl AsyncWrite for ChildStdin {}
    macro_rules! __outputs { ($($End:ident)*) => {$(
        #[derive(Debug)] pub struct $End(process::$End);
        impl $End {
            pub async fn read_to_end(&mut self, _: &mut Vec<u8>) -> io::Result<usize> { self.0.take_all(Wait::Suspend); any() }
            pub async fn read_to_string(&mut self, _: &mut String) -> io::Result<usize> { self.0.take_all(Wait::Suspend); any() }
        }
        impl AsyncRead for $End {
            fn poll_read(self: Pin<&mut Self>, _: &mut Context, _: &mut ReadBuf) -> Poll<io::Result<()>> { self.get_mut().0.hand_on(); any() }
        }
    )*} }
    __outputs!(ChildStdout ChildStderr);
    macro_rules! __ends { ($($End:ident)*) => {$(
        impl $End {
            pub fn from_std(end: process::$End) -> io::Result<Self> { Ok($End(end)) }
            pub fn into_owned_fd(self) -> io::Result<std::os::fd::OwnedFd> { Stdio::from(self.0); any() }
        }
        impl TryInto<Stdio> for $End { type Error = io::Error; fn try_into(self) -> io::Result<Stdio> { Ok(Stdio::from(self.0)) } }
        impl std::os::fd::AsFd for $End {}
        impl std::os::fd::AsRawFd for $End {}
    )*} }
    __ends!(ChildStdin ChildStdout ChildStderr);
}

pub mod runtime {
    use crate::task::{self, JoinHandle};
    use std::{io, model::*, time::Duration};

    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)] pub struct Id;
    impl std::fmt::Display for Id {}
    #[derive(Clone, Copy, Debug, PartialEq, Eq)] pub enum RuntimeFlavor { CurrentThread, MultiThread, MultiThreadAlt }
    pub struct EnterGuard;
    dlss_common::errors! { TryCurrentError }
    impl TryCurrentError {
        pub fn is_missing_context(&self) -> bool;
        pub fn is_thread_local_destroyed(&self) -> bool;
    }

    // The first flag says that the runtime has worker threads, and the second that it has none.
    pub struct Builder(bool, *const Workers);
    #[derive(Clone, Debug)] pub struct Handle(bool, bool, *const Workers);
    #[derive(Debug)] pub struct Runtime(Handle);
    #[derive(Debug)] pub struct LocalRuntime(Handle);

    /// Closures that a runtime calls on its threads.
    macro_rules! __hooks { ($($name:ident($($param:ty)?))*) => {$(
        pub fn $name<F: Fn($($param)?) -> R, R>(&mut self, hook: F) -> &mut Self { let hook = allocate(hook); later(Runs::Thread, copy(&*hook)); publish(&mut HOOKS.0, Box::new(Hooked(hook))); self }
    )*} }
    /// A runtime with no workers runs them on the thread that blocks on it.
    #[shared] struct Hooks([Box<dyn Hook>]);
    static HOOKS: Hooks = Hooks(empty());
    trait Hook { fn run(&self); }
    struct Hooked<F>(*const F);
    impl<F> Hook for Hooked<F> { fn run(&self) { doubt("registered"); call_given(&*self.0) } }
    fn run_hooks() { if any() { pick(&HOOKS.0).run() } }
    impl Builder {
        pub fn new() -> Self { Builder(false, any()) }
        pub fn new_current_thread() -> Self { Builder(false, any()) }
        pub fn new_multi_thread() -> Self { Builder(true, any()) }
        pub fn worker_threads(&mut self, count: usize) -> &mut Self { self.1 = allocate(sized(Workers, count)); note(&*self.1, Note::Sizes); self }
        pub fn basic_scheduler(&mut self) -> &mut Self { self.0 = false; self }
        pub fn threaded_scheduler(&mut self) -> &mut Self { self.0 = true; self }
        pub fn build(&mut self) -> io::Result<Runtime> { note(&*self.1, Note::Listens); if !self.0 { note(&*self.1, Note::Dormant) } if any() { Ok(Runtime(if self.0 { Handle(true, false, allocate(Workers)) } else { Handle(false, true, allocate(Workers)) })) } else { Err(any()) } }
        pub fn build_local(&mut self, _: impl Sized) -> io::Result<LocalRuntime> { LocalRuntime::new() }
        __hooks! {
            on_thread_start() on_thread_stop() on_thread_park() on_thread_unpark() on_work_available() thread_name_fn()
            on_task_spawn(&tokio::runtime::TaskMeta) on_task_terminate(&tokio::runtime::TaskMeta)
            on_before_task_poll(&tokio::runtime::TaskMeta) on_after_task_poll(&tokio::runtime::TaskMeta)
        }
        dlss_common::setters! {
            &mut Self: enable_all() enable_io() enable_time() start_paused(bool) name(impl Into<String>) thread_name(impl Into<String>)
            core_threads(usize) num_threads(usize) max_threads(usize) max_blocking_threads(usize) thread_stack_size(usize)
            thread_keep_alive(Duration) global_queue_interval(u32) event_interval(u32) max_io_events_per_tick(usize) max_io_events_per_busy_tick(usize)
            disable_lifo_slot() enable_alt_timer() enable_eager_driver_handoff() enable_io_uring() enable_sharded_blocking_queue()
            enable_metrics_poll_time_histogram() enable_metrics_schedule_latency_histogram() track_task_schedule_latency()
            metrics_poll_count_histogram_buckets(usize) metrics_poll_count_histogram_resolution(Duration) metrics_poll_count_histogram_scale(impl Sized)
            metrics_poll_time_histogram_configuration(impl Sized) metrics_schedule_latency_histogram_configuration(impl Sized)
            rng_seed(impl Sized) unhandled_panic(impl Sized)
        }
    }
    impl Default for Builder { fn default() -> Self { Self::new() } }

    macro_rules! __runtimes { ($($Runtime:ident |$this:ident| $handle:expr;)*) => {$(
        impl $Runtime {
            pub fn spawn_blocking<F: FnOnce() -> R, R>(&self, work: F) -> JoinHandle<R> { task::spawn_blocking(work) }
            pub fn block_on<F: Future>(&self, future: F) -> F::Output {
                let $this = self;
                if known(&$handle.0) { return block_on(Manner::Blocking, future) }
                run_hooks();
                if known(&$handle.1) { block_on(Manner::Alone, future) } else { block_on(Manner::Driven, future) }
            }
            pub fn enter(&self) -> EnterGuard { EnterGuard }
            pub fn metrics(&self) -> tokio::runtime::RuntimeMetrics { any() }
        }
        impl $Runtime { pub fn enter<F: FnOnce() -> R, R>(&self, work: F) -> R { work() } }
    )*} }
    __runtimes! { Handle |it| it; Runtime |it| it.0; LocalRuntime |it| it.0; }

    impl Handle {
        pub fn spawn<F: Future>(&self, future: F) -> JoinHandle<F::Output> { note(&*self.2, Note::Feeds); JoinHandle(start_task(Runs::Remote, future)) }
        pub fn current() -> Self { Handle(false, false, any()) }
        pub fn try_current() -> Result<Self, TryCurrentError> { if any() { Ok(Handle(false, false, any())) } else { note(&task::BLOCKING, Note::Outside); Err(TryCurrentError) } }
        pub fn runtime_flavor(&self) -> RuntimeFlavor;
        pub fn id(&self) -> Id;
        pub fn name(&self) -> Option<&str>;
    }
    impl Runtime {
        pub fn spawn<F: Future>(&self, future: F) -> JoinHandle<F::Output> { JoinHandle(start_task(Runs::Remote, future)) }
        pub fn new() -> io::Result<Self> { Builder(true, any()).build() }
        pub fn handle(&self) -> &Handle { &self.0 }
        pub fn shutdown_timeout(self, _: Duration) { forget(self) }
        pub fn shutdown_background(self) { forget(self) }
    }
    impl Drop for Runtime { fn drop(&mut self) { note(&task::BLOCKING, Note::Stops) } }
    impl Drop for LocalRuntime { fn drop(&mut self) { note(&task::BLOCKING, Note::Stops) } }
    impl LocalRuntime {
        pub fn spawn<F: Future>(&self, future: F) -> JoinHandle<F::Output> { JoinHandle(start_task(Runs::Remote, future)) }
        pub fn new() -> io::Result<Self> { if any() { Ok(LocalRuntime(Handle(false, true, allocate(Workers)))) } else { Err(any()) } }
        pub fn handle(&self) -> &Handle { &self.0 }
        pub fn spawn_local<F: Future>(&self, future: F) -> JoinHandle<F::Output> { task::spawn_local(future) }
        pub fn shutdown_timeout(self, _: Duration) { forget(self) }
        pub fn shutdown_background(self) { forget(self) }
    }
}

pub mod time {
    pub use self::{Sleep as Delay, error::Elapsed, sleep as delay_for, sleep_until as delay_until};
    pub use std::time::Duration;
    use std::{model::*, ops, pin::Pin, task::{Context, Poll}};

    pub fn pause();
    pub fn resume();

    pub mod error {
        dlss_common::errors! { Elapsed }
        impl From<Elapsed> for std::io::Error {}
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)] pub struct Instant;
    impl Instant {
        pub fn now() -> Self;
        pub fn from_std(_: std::time::Instant) -> Self;
        pub fn into_std(self) -> std::time::Instant;
        pub fn elapsed(&self) -> Duration;
        pub fn duration_since(&self, _: Self) -> Duration;
        pub fn saturating_duration_since(&self, _: Self) -> Duration;
        pub fn checked_duration_since(&self, _: Self) -> Option<Duration>;
        pub fn checked_add(&self, _: Duration) -> Option<Self>;
        pub fn checked_sub(&self, _: Duration) -> Option<Self>;
    }
    impl ops::Add<Duration> for Instant { type Output = Instant; }
    impl ops::Sub<Duration> for Instant { type Output = Instant; }
    impl ops::Sub for Instant { type Output = Duration; }
    impl ops::AddAssign<Duration> for Instant {}
    impl ops::SubAssign<Duration> for Instant {}
    impl From<std::time::Instant> for Instant {}
    impl From<Instant> for std::time::Instant {}

    #[derive(Debug)] pub struct Sleep;
    pub fn sleep(_: Duration) -> Sleep { Sleep }
    pub fn sleep_until(_: Instant) -> Sleep { Sleep }
    impl Sleep {
        pub fn deadline(&self) -> Instant;
        pub fn is_elapsed(&self) -> bool;
        pub fn reset(self: Pin<&mut Self>, _: Instant) {}
    }
    impl Future for Sleep {
        type Output = ();
        fn poll(self: Pin<&mut Self>, _: &mut Context) -> Poll<()> { any() }
        fn __run(&mut self) { suspend() }
    }

    pub struct Timeout<F>(F);
    pub fn timeout<F: IntoFuture>(_: Duration, future: F) -> Timeout<F::IntoFuture> { Timeout(future.into_future()) }
    pub fn timeout_at<F: IntoFuture>(_: Instant, future: F) -> Timeout<F::IntoFuture> { Timeout(future.into_future()) }
    impl<F> Timeout<F> {
        pub fn get_ref(&self) -> &F { &self.0 }
        pub fn get_mut(&mut self) -> &mut F { &mut self.0 }
        pub fn into_inner(self) -> F { self.0 }
    }
    impl<F: Future> Future for Timeout<F> {
        type Output = Result<F::Output, Elapsed>;
        fn __run(&mut self) -> Self::Output { attempt(self.0).ok_or(Elapsed) }
        fn __start(&mut self) { self.0.__start() }
    }

    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)] pub enum MissedTickBehavior { Burst, Delay, Skip }
    #[derive(Debug)] pub struct Interval;
    pub fn interval(_: Duration) -> Interval { Interval }
    pub fn interval_at(_: Instant, _: Duration) -> Interval { Interval }
    impl Interval {
        pub async fn tick(&mut self) -> Instant { suspend(); any() }
        pub fn poll_tick(&mut self, _: &mut Context) -> Poll<Instant>;
        pub fn reset(&mut self);
        pub fn reset_immediately(&mut self);
        pub fn reset_after(&mut self, _: Duration);
        pub fn reset_at(&mut self, _: Instant);
        pub fn missed_tick_behavior(&self) -> MissedTickBehavior;
        pub fn set_missed_tick_behavior(&mut self, _: MissedTickBehavior);
        pub fn period(&self) -> Duration;
        pub fn deadline(&self) -> Instant;
    }
    impl futures_core::Stream for Interval { type Item = Instant; fn __next(&mut self) -> Option<Instant> { endless(); suspend(); Some(any()) } }
}
