//! Stands for: crossbeam crossbeam_channel crossbeam_queue crossbeam_utils

pub use self::{channel::*, queue::*, thread::scope};

/// Waits for one of its operations and does it. Only a lone operation is a wait that can be seen.
macro_rules! select { ($($arms:tt)*) => { $crate::__select!([] [] $($arms)*) } }
macro_rules! select_biased { ($($arms:tt)*) => { $crate::__select!([] [] $($arms)*) } }
macro_rules! __select {
    ($arms:tt $default:tt , $($rest:tt)*) => { $crate::__select!($arms $default $($rest)*) };
    ($arms:tt [] default $(($($time:expr)?))? => $handler:block $($rest:tt)*) => { $crate::__select!($arms [{ $($($time;)?)? $handler }] $($rest)*) };
    ($arms:tt [] default $(($($time:expr)?))? => $handler:expr $(, $($rest:tt)*)?) => { $crate::__select!($arms [{ $($($time;)?)? $handler }] $($($rest)*)?) };
    ([$($arms:tt)*] $default:tt $kind:ident($end:expr $(, $message:expr)? $(,)?) -> $case:pat => $handler:block $($rest:tt)*) => {
        $crate::__select!([$($arms)* (end $kind $end, [$($message)?] $case, $handler)] $default $($rest)*)
    };
    ([$($arms:tt)*] $default:tt $kind:ident($end:expr $(, $message:expr)? $(,)?) -> $case:pat => $handler:expr $(, $($rest:tt)*)?) => {
        $crate::__select!([$($arms)* (end $kind $end, [$($message)?] $case, $handler)] $default $($($rest)*)?)
    };
    ([($name:ident $kind:ident $end:expr, [$($message:expr)?] $case:pat, $handler:expr)] []) => { match $end.$kind($($message)?) { $case => $handler } };
    ($arms:tt []) => {{ $crate::channel::__choose(); $crate::__select!($arms [{ ::std::model::stop() }]) }};
    ([$(($name:ident $kind:ident $end:expr, [$($message:expr)?] $case:pat, $handler:expr))*] [$default:expr]) => {{
        $(let $name = &$end;)*
        $(if ::std::model::polled() { let $case = $crate::channel::SelectedOperation.$kind($name $(, $message)?); $handler } else)* { $default }
    }};
}

pub mod channel {
    use std::{model::*, time::{Duration, Instant}};

    dlss_common::errors! {
        SendError<T>(pub T), RecvError, TrySelectError, SelectTimeoutError, TryReadyError, ReadyTimeoutError;
        TrySendError<T> { Full(T), Disconnected(T) }, SendTimeoutError<T> { Timeout(T), Disconnected(T) },
        TryRecvError { Empty, Disconnected }, RecvTimeoutError { Timeout, Disconnected }
    }
    dlss_common::channel! {}
    impl<T> TrySendError<T> { pub fn is_full(&self) -> bool { any() } pub fn is_disconnected(&self) -> bool { any() } }
    impl<T> SendTimeoutError<T> { pub fn is_timeout(&self) -> bool { any() } pub fn is_disconnected(&self) -> bool { any() } }
    impl TryRecvError { pub fn is_empty(&self) -> bool; pub fn is_disconnected(&self) -> bool; }
    impl RecvTimeoutError { pub fn is_timeout(&self) -> bool; pub fn is_disconnected(&self) -> bool; }

    // A timer's channel has its message from the start.
    pub fn after(_: Duration) -> Receiver<Instant> { let (tx, rx) = unbounded(); tx.try_send(any()); rx }
    pub fn at(_: Instant) -> Receiver<Instant> { after(any()) }
    pub fn tick(period: Duration) -> Receiver<Instant> { after(period) }
    pub fn never<T>() -> Receiver<T> { let (tx, rx) = unbounded(); forget(tx); rx }

    pub fn __choose() { open("channels", "a wait for one of several channels") }

    #[derive(Clone, Debug, Default)] pub struct Select;
    impl Select {
        pub fn new() -> Select;
        pub fn new_biased() -> Select;
        pub fn send<T>(&mut self, _: &Sender<T>) -> usize { any() }
        pub fn recv<T>(&mut self, _: &Receiver<T>) -> usize { any() }
        pub fn remove(&mut self, _: usize);
        pub fn select(&mut self) -> SelectedOperation { __choose(); SelectedOperation }
        pub fn try_select(&mut self) -> Result<SelectedOperation, TrySelectError> { polled() }
        pub fn select_timeout(&mut self, _: Duration) -> Result<SelectedOperation, SelectTimeoutError> { polled() }
        pub fn select_deadline(&mut self, _: Instant) -> Result<SelectedOperation, SelectTimeoutError> { polled() }
        pub fn ready(&mut self) -> usize { __choose(); any() }
        pub fn try_ready(&mut self) -> Result<usize, TryReadyError> { polled() }
        pub fn ready_timeout(&mut self, _: Duration) -> Result<usize, ReadyTimeoutError> { polled() }
        pub fn ready_deadline(&mut self, _: Instant) -> Result<usize, ReadyTimeoutError> { polled() }
    }
    #[derive(Debug)] pub struct SelectedOperation;
    impl SelectedOperation {
        pub fn index(&self) -> usize;
        pub fn send<T>(self, sender: &Sender<T>, message: T) -> Result<(), SendError<T>> { sender.0.send(message, Wait::Never).map_err(SendError) }
        pub fn recv<T>(self, receiver: &Receiver<T>) -> Result<T, RecvError> { receiver.0.receive_ready().ok_or(any()) }
    }
}

pub mod queue {
    use std::model::*;

    macro_rules! __queues { ($($Queue:ident)*) => {$(
        #[shared] pub struct $Queue<T>([T]);
        impl<T> $Queue<T> {
            pub fn pop(&self) -> Option<T> { if polled() { Some(copy(pick(&self.0))) } else { None } }
            pub fn pop_mut(&mut self) -> Option<T> { self.pop() }
            dlss_common::polls! { bool: is_empty is_full; usize: len capacity; }
        }
        impl<T> std::fmt::Debug for $Queue<T> {}
        impl<T> IntoIterator for $Queue<T> { type Item = T; type IntoIter = Items<T>; fn into_iter(self) -> Items<T> { Items(self.0) } }
    )*} }
    __queues!(SegQueue ArrayQueue);
    std::iterators! { Items<T>([T]) -> T = |it| pop_first(&mut it.0); }

    impl<T> SegQueue<T> {
        pub fn new() -> Self { SegQueue(empty()) }
        pub fn push(&self, item: T) { publish(&mut self.0, item) }
        pub fn push_mut(&mut self, item: T) { self.push(item) }
    }
    impl<T> Default for SegQueue<T> { fn default() -> Self { Self::new() } }
    impl<T> ArrayQueue<T> {
        pub fn new(_: usize) -> Self { ArrayQueue(empty()) }
        pub fn push(&self, item: T) -> Result<(), T> { if polled() { publish(&mut self.0, item); Ok(()) } else { Err(item) } }
        pub fn push_mut(&mut self, item: T) -> Result<(), T> { self.push(item) }
        pub fn force_push(&self, item: T) -> Option<T> { publish(&mut self.0, item); self.pop() }
    }
}

pub mod atomic {
    use std::model::*;

    macro_rules! __updates { ($($name:ident)*) => {$(pub fn $name(&self, _: T) -> T { polled() })*} }

    #[shared] pub struct AtomicCell<T>([T]);
    impl<T> AtomicCell<T> {
        pub fn new(value: T) -> Self { AtomicCell(one(value)) }
        pub fn is_lock_free() -> bool;
        pub fn into_inner(mut self) -> T { pop_last(&mut self.0).unwrap() }
        pub fn get_mut(&mut self) -> &mut T { pick_mut(&mut self.0) }
        pub fn as_ptr(&self) -> *mut T { pick_mut(&mut self.0) }
        pub fn load(&self) -> T { polled() }
        pub fn store(&self, value: T) { self.swap(value); }
        pub fn swap(&self, value: T) -> T { publish(&mut self.0, value); copy(pick(&self.0)) }
        pub fn take(&self) -> T where T: Default { polled::<()>(); self.swap(T::default()) }
        pub fn compare_and_swap(&self, _: T, _: T) -> T { polled() }
        pub fn compare_exchange(&self, _: T, _: T) -> Result<T, T> { polled() }
        pub fn fetch_update<F: FnMut(T) -> Option<T>>(&self, mut change: F) -> Result<T, T> { change(any()); polled() }
        __updates!(fetch_add fetch_sub fetch_and fetch_nand fetch_or fetch_xor fetch_max fetch_min);
    }
    std::made_from! { AtomicCell }
    impl<T> std::fmt::Debug for AtomicCell<T> {}
}

pub mod sync {
    use std::{model::*, sync::{LockResult, TryLockError, TryLockResult, poisonable}, time::{Duration, Instant}};

    // A reader takes its thread's shard and a writer takes all, so it is one lock.
    std::lock_of!(#[lock(turnstile)] ShardedLock, LockResult Ok);
    dlss_common::guards! { ShardedLockReadGuard<T> => T; ShardedLockWriteGuard<T> => T; }
    macro_rules! __mode { ($mode:ident $Guard:ident $name:ident $try:ident) => {
        pub fn $name(&self) -> LockResult<$Guard<T>> { poisonable($Guard(&mut self.0, acquire(self, Mode::$mode, Wait::Block))) }
        pub fn $try(&self) -> TryLockResult<$Guard<T>> {
            if polled() { poisonable($Guard(&mut self.0, acquire(self, Mode::$mode, Wait::Never))).map_err(TryLockError::Poisoned) } else { Err(TryLockError::WouldBlock) }
        }
    } }
    impl<T> ShardedLock<T> {
        __mode!(Shared ShardedLockReadGuard read try_read);
        __mode!(Exclusive ShardedLockWriteGuard write try_write);
        pub fn is_poisoned(&self) -> bool { polled() }
    }

    /// A channel with no messages, which closes when the last clone is dropped.
    #[derive(Clone)] pub struct WaitGroup(Tx<()>, Rx<()>);
    impl WaitGroup {
        pub fn new() -> Self { let (tx, rx) = unbounded(); WaitGroup(tx, rx) }
        pub fn wait(self) { drop(self.0); while let Some(()) = self.1.receive(Wait::Block) {} }
    }
    impl Default for WaitGroup { fn default() -> Self { Self::new() } }
    impl std::fmt::Debug for WaitGroup {}

    #[confined] #[derive(Debug)] pub struct Parker(Unparker);
    #[derive(Clone, Debug)] pub struct Unparker(*const Signal);
    impl Parker {
        pub fn new() -> Self { Parker(Unparker(allocate(Signal))) }
        pub fn park(&self) { wait(&*self.0.0, "an `unpark`", Wait::Block) }
        pub fn park_timeout(&self, _: Duration) { polled() }
        pub fn park_deadline(&self, _: Instant) { polled() }
        pub fn unparker(&self) -> &Unparker { &self.0 }
        pub fn into_raw(this: Self) -> *const () { same(this.0.0) }
        pub fn from_raw(signal: *const ()) -> Self { Parker(Unparker::from_raw(signal)) }
    }
    impl Default for Parker { fn default() -> Self { Self::new() } }
    impl Unparker {
        pub fn unpark(&self) { wake(&*self.0) }
        pub fn into_raw(this: Self) -> *const () { same(this.0) }
        pub fn from_raw(signal: *const ()) -> Self { Unparker(same(signal)) }
    }
}

pub mod thread {
    use std::{io, model::*, thread};

    pub use std::thread::ScopedJoinHandle;

    pub struct Scope(&thread::Scope);
    pub fn scope<F: FnOnce(&Scope) -> R, R>(work: F) -> thread::Result<R> {
        let result = thread::scope(move |scope| work(&Scope(scope)));
        if any() { Ok(result) } else { Err(any()) }
    }
    impl Scope {
        pub fn spawn<F: FnOnce(&Scope) -> T, T>(&self, work: F) -> ScopedJoinHandle<T> { let scope = self.0; scope.spawn(move || work(&Scope(scope))) }
        pub fn builder(&self) -> ScopedThreadBuilder { ScopedThreadBuilder(self) }
    }
    pub struct ScopedThreadBuilder(&Scope);
    impl ScopedThreadBuilder {
        pub fn spawn<F: FnOnce(&Scope) -> T, T>(self, work: F) -> io::Result<ScopedJoinHandle<T>> { if any() { Ok(self.0.spawn(work)) } else { Err(any()) } }
        dlss_common::setters! { Self: name(String) stack_size(usize) }
    }
}
