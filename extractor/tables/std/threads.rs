
/// What a lock around a value has beside its ways to be taken. `$wrap` makes the result of `get_mut` and `into_inner`.
macro_rules! lock_of { ($(#[$mark:meta])* $Lock:ident $(, $Wrapped:ident $wrap:path)?) => {
    $(#[$mark])* #[unsizes] pub struct $Lock<T>(T);
    impl<T> $Lock<T> {
        pub fn new(value: T) -> Self { $Lock(value) }
        pub fn get_mut(&mut self) -> $crate::wrapped!($($Wrapped)?, &mut T) { $($wrap)? (&mut self.0) }
        pub fn into_inner(self) -> $crate::wrapped!($($Wrapped)?, T) { $($wrap)? (self.0) }
    }
    $crate::made_from! { $Lock }
    // It only tries the lock.
    impl<T: $crate::fmt::Debug> $crate::fmt::Debug for $Lock<T> {
        fn fmt(&self, out: &mut $crate::fmt::Formatter) -> $crate::fmt::Result { if $crate::model::any() { $crate::model::doubt("free lock"); T::fmt(&self.0, out); } $crate::model::any() }
    }
} }
macro_rules! wrapped { (, $ty:ty) => { $ty }; ($Wrapped:ident, $ty:ty) => { $Wrapped<$ty> }; }

/// Guards that point to what they guard, hold their lock and know it.
macro_rules! guards { ($($Guard:ident $(of $Lock:ident)?),*) => {$(
    #[pointer] pub struct $Guard<T>(pub(crate) *mut T, pub(crate) $crate::model::Hold $(, pub(crate) *const $Lock<T>)?);
    $crate::derefs! { impl<T> $Guard<T> => T; }
    impl<T: $crate::fmt::Debug> $crate::fmt::Debug for $Guard<T> { fn fmt(&self, out: &mut $crate::fmt::Formatter) -> $crate::fmt::Result { T::fmt(&*self.0, out) } }
    impl<T: $crate::fmt::Display> $crate::fmt::Display for $Guard<T> { fn fmt(&self, out: &mut $crate::fmt::Formatter) -> $crate::fmt::Result { T::fmt(&*self.0, out) } }
)*} }

pub mod sync {
    use crate::{model::*, time::Duration};

    counted!(Arc);

    pub struct PoisonError<T>(T);
    impl<T> PoisonError<T> {
        pub fn new(guard: T) -> Self { PoisonError(guard) }
        pub fn into_inner(self) -> T { self.0 }
        pub fn get_ref(&self) -> &T { &self.0 }
        pub fn get_mut(&mut self) -> &mut T { &mut self.0 }
    }
    pub fn poisonable<G>(guard: G) -> LockResult<G> { if any() { Ok(guard) } else { Err(PoisonError(guard)) } }
    fn tried<G>(guard: G) -> TryLockResult<G> { if any() { Ok(guard) } else { Err(TryLockError::Poisoned(PoisonError(guard))) } }

    lock_of!(#[lock] Mutex, LockResult Ok);
    lock_of!(#[lock(turnstile)] RwLock, LockResult Ok);
    guards!(MutexGuard of Mutex, RwLockReadGuard, RwLockWriteGuard);

    impl<T> Mutex<T> {
        fn guard(&self, wait: Wait) -> MutexGuard<T> { let hold = acquire(self, Mode::Exclusive, wait); MutexGuard(&mut self.0, hold, self) }
        pub fn lock(&self) -> LockResult<MutexGuard<T>> { poisonable(self.guard(Wait::Block)) }
        pub fn try_lock(&self) -> TryLockResult<MutexGuard<T>> { if polled() { tried(self.guard(Wait::Never)) } else { Err(TryLockError::WouldBlock) } }
        pub fn is_poisoned(&self) -> bool { polled() }
        pub fn clear_poison(&self) {}
    }

    impl<T> RwLock<T> {
        fn reader(&self, wait: Wait) -> RwLockReadGuard<T> { let hold = acquire(self, Mode::Shared, wait); RwLockReadGuard(&mut self.0, hold) }
        fn writer(&self, wait: Wait) -> RwLockWriteGuard<T> { let hold = acquire(self, Mode::Exclusive, wait); RwLockWriteGuard(&mut self.0, hold) }
        pub fn read(&self) -> LockResult<RwLockReadGuard<T>> { poisonable(self.reader(Wait::Block)) }
        pub fn write(&self) -> LockResult<RwLockWriteGuard<T>> { poisonable(self.writer(Wait::Block)) }
        pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<T>> { if polled() { tried(self.reader(Wait::Never)) } else { Err(TryLockError::WouldBlock) } }
        pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<T>> { if polled() { tried(self.writer(Wait::Never)) } else { Err(TryLockError::WouldBlock) } }
        pub fn is_poisoned(&self) -> bool { polled() }
        pub fn clear_poison(&self) {}
    }
    impl<T> RwLockWriteGuard<T> {
        pub fn downgrade(this: Self) -> RwLockReadGuard<T> { convert(&this.1, Mode::Shared, Wait::Never); RwLockReadGuard(this.0, this.1) }
    }

    /// Lets go of a lock for the time of a wait.
    pub fn unlocked<L, R, F: FnOnce() -> R>(hold: &mut Hold, lock: &L, mode: Mode, wait: Wait, work: F) -> R {
        if !is_held(hold) { return work() }
        drop(*hold);
        let result = work();
        write(hold, acquire(lock, mode, wait));
        result
    }

    #[signal(condition)] pub struct Condvar;
    impl Condvar {
        pub fn new() -> Condvar { Condvar }
        pub fn notify_one(&self) { note(self, Note::Single); wake(self) }
        pub fn notify_all(&self) { wake(self) }
        fn sleep<T>(&self, guard: &mut MutexGuard<T>, how: Wait) {
            unlocked(&mut guard.1, &*guard.2, Mode::Exclusive, Wait::Block, || wait(self, "a condition variable", how))
        }
        pub fn wait<T>(&self, mut guard: MutexGuard<T>) -> LockResult<MutexGuard<T>> {
            note(self, Note::Listens);
            self.sleep(&mut guard, Wait::Block);
            poisonable(guard)
        }
        pub fn wait_while<T, F: FnMut(&mut T) -> bool>(&self, mut guard: MutexGuard<T>, mut test: F) -> LockResult<MutexGuard<T>> {
            if test(&mut *guard) { note(self, Note::Checks); self.sleep(&mut guard, Wait::Block) }
            poisonable(guard)
        }
        pub fn wait_timeout<T>(&self, mut guard: MutexGuard<T>, _: Duration) -> LockResult<(MutexGuard<T>, WaitTimeoutResult)> {
            self.sleep(&mut guard, Wait::Never);
            poisonable((guard, any()))
        }
        pub fn wait_timeout_ms<T>(&self, mut guard: MutexGuard<T>, _: u32) -> LockResult<(MutexGuard<T>, bool)> { self.sleep(&mut guard, Wait::Never); poisonable((guard, any())) }
        pub fn wait_timeout_while<T, F: FnMut(&mut T) -> bool>(&self, mut guard: MutexGuard<T>, time: Duration, mut test: F) -> LockResult<(MutexGuard<T>, WaitTimeoutResult)> {
            test(&mut *guard);
            self.wait_timeout(guard, time)
        }
    }
    impl Default for Condvar { fn default() -> Condvar { Condvar } }

    #[signal(barrier)] pub struct Barrier;
    impl Barrier {
        pub fn new(parties: usize) -> Barrier { sized(Barrier, parties) }
        pub fn wait(&self) -> BarrierWaitResult { wake(self); wait(self, "a barrier", Wait::Block); any() }
    }

    once_cell! { #[lock(once)] OnceLock, |cell, make| initialise(cell, Wait::Block, make) }
    lazy_cell! { LazyLock, OnceLock }

    pub struct Once(OnceLock<()>);
    impl Once {
        pub fn new() -> Once { Once(OnceLock::new()) }
        pub fn call_once<F: FnOnce()>(&self, work: F) { self.0.get_or_init(work); }
        pub fn call_once_force<F: FnOnce(&OnceState)>(&self, work: F) { self.0.get_or_init(move || work(any())); }
        pub fn is_completed(&self) -> bool { self.0.get().is_some() }
        pub fn wait(&self) { self.0.wait(); }
        pub fn wait_force(&self) { self.wait() }
    }

    pub mod atomic {
        use crate::model::*;

        /// The field says that this thread has set the flag where it found it clear, and so owns it.
        pub struct AtomicBool(bool);
        impl AtomicBool {
            pub fn new(_: bool) -> Self { AtomicBool(false) }
            pub fn load(&self, _: Ordering) -> bool { polled() }
            pub fn store(&self, value: bool, _: Ordering) { if !value { self.0 = false } }
            pub fn swap(&self, value: bool, _: Ordering) -> bool {
                if !value { self.0 = false; return polled() }
                if known(&self.0) || polled() { return true }
                self.0 = true;
                false
            }
            pub fn fetch_or(&self, value: bool, order: Ordering) -> bool { if value { self.swap(true, order) } else { polled() } }
            pub fn fetch_and(&self, value: bool, order: Ordering) -> bool { self.store(value, order); polled() }
            pub fn compare_exchange(&self, old: bool, new: bool, order: Ordering, _: Ordering) -> Result<bool, bool> {
                if old || !new { self.store(new, order); return polled() }
                if self.swap(true, order) { Err(true) } else { Ok(false) }
            }
            pub fn compare_exchange_weak(&self, old: bool, new: bool, order: Ordering, _: Ordering) -> Result<bool, bool> {
                if any() { Err(old) } else { self.compare_exchange(old, new, order, order) }
            }
        }

        macro_rules! numbers { ($($Atomic:ident $number:ty),*) => {$(
            impl $Atomic {
                pub fn load(&self, _: Ordering) -> $number { polled() }
                pub fn swap(&self, _: $number, _: Ordering) -> $number { polled() }
                /// A count of handles is kept by hand in this way.
                pub fn fetch_sub(&self, _: $number, _: Ordering) -> $number {
                    if any() { doubt("last handle"); return 1 }
                    let old: $number = any();
                    if old == 1 { stop() }
                    old
                }
                pub fn compare_exchange(&self, _: $number, _: $number, _: Ordering, _: Ordering) -> Result<$number, $number> { polled() }
                pub fn compare_exchange_weak(&self, _: $number, _: $number, _: Ordering, _: Ordering) -> Result<$number, $number> { polled() }
            }
        )*} }
        numbers!(AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize);
        numbers!(AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize);
    }

    pub mod mpsc {
        use crate::{model::*, time::Duration};

        #[derive(Clone)] pub struct Sender<T>(Tx<T>);
        #[derive(Clone)] pub struct SyncSender<T>(Tx<T>);
        #[confined] pub struct Receiver<T>(Rx<T>);

        pub fn channel<T>() -> (Sender<T>, Receiver<T>) { let (tx, rx) = unbounded(); (Sender(tx), Receiver(rx)) }
        pub fn sync_channel<T>(capacity: usize) -> (SyncSender<T>, Receiver<T>) { let (tx, rx) = bounded(capacity); (SyncSender(tx), Receiver(rx)) }

        impl<T> Sender<T> { pub fn send(&self, message: T) -> Result<(), SendError<T>> { self.0.post(message).map_err(SendError) } }
        impl<T> SyncSender<T> {
            pub fn send(&self, message: T) -> Result<(), SendError<T>> { self.0.send(message, Wait::Block).map_err(SendError) }
            pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
                self.0.send(message, Wait::Never).map_err(|it| if any() { TrySendError::Full(it) } else { TrySendError::Disconnected(it) })
            }
        }
        impl<T> Receiver<T> {
            pub fn recv(&self) -> Result<T, RecvError> { self.0.receive(Wait::Block).ok_or(RecvError) }
            pub fn try_recv(&self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).ok_or(any()) }
            pub fn recv_timeout(&self, _: Duration) -> Result<T, RecvTimeoutError> { self.0.receive(Wait::Never).ok_or(any()) }
            pub fn iter(&self) -> Iter<T> { Iter(self) }
            pub fn try_iter(&self) -> TryIter<T> { TryIter(self) }
        }
        iterators! {
            Iter<T>(&Receiver<T>) -> T = |it| it.0.recv().ok();
            TryIter<T>(&Receiver<T>) -> T = |it| it.0.try_recv().ok();
            IntoIter<T>(Receiver<T>) -> T = |it| it.0.recv().ok();
        }
        impl<T> IntoIterator for Receiver<T> { type Item = T; type IntoIter = IntoIter<T>; fn into_iter(self) -> IntoIter<T> { IntoIter(self) } }
        impl<T> IntoIterator for &Receiver<T> { type Item = T; type IntoIter = Iter<T>; fn into_iter(self) -> Iter<T> { Iter(self) } }
    }
}

pub mod thread {
    use crate::{cell::{Cell, OnceCell, RefCell}, io, model::*, time::Duration};

    pub struct JoinHandle<T>(Life<T>);
    pub struct ScopedJoinHandle<T>(Life<T>, *const Scope);
    impl<T> JoinHandle<T> {
        pub fn join(self) -> Result<T> { let result = finish(&self.0, Wait::Block); if any() { Ok(result) } else { forget(result); Err(any()) } }
        pub fn is_finished(&self) -> bool { polled() }
        pub fn thread(&self) -> &Thread { note(&self.0, Note::Escapes); any() }
    }
    impl<T> ScopedJoinHandle<T> {
        pub fn join(self) -> Result<T> { JoinHandle(self.0).join() }
        pub fn is_finished(&self) -> bool { polled() }
        pub fn thread(&self) -> &Thread { any() }
    }

    pub fn spawn<F: FnOnce() -> T, T>(work: F) -> JoinHandle<T> { JoinHandle(start(Runs::Thread, work)) }

    /// The threads that it has to wait for, whatever their results.
    #[shared] pub struct Scope(pub [Life<()>]);
    pub fn scope<F: FnOnce(&Scope) -> T, T>(work: F) -> T {
        let mut scope = Scope(empty());
        let result = work(&scope);
        while let Some(life) = pop_first(&mut scope.0) { join(&life, Wait::Block) }
        result
    }
    impl Scope {
        pub fn spawn<F: FnOnce() -> T, T>(&self, work: F) -> ScopedJoinHandle<T> { ScopedJoinHandle(self.start(Runs::Thread, work), self) }
        pub fn start<F: FnOnce() -> T, T>(&self, runs: Runs, work: F) -> Life<T> {
            let life = start(runs, work);
            push(&mut self.0, same(copy(&life)));
            life
        }
    }

    impl Builder {
        pub fn spawn<F: FnOnce() -> T, T>(self, work: F) -> io::Result<JoinHandle<T>> { if any() { Ok(spawn(work)) } else { doubt("no thread"); Err(any()) } }
        pub fn spawn_scoped<F: FnOnce() -> T, T>(self, scope: &Scope, work: F) -> io::Result<ScopedJoinHandle<T>> {
            if any() { Ok(scope.spawn(work)) } else { doubt("no thread"); Err(any()) }
        }
    }

    static PARKED: Signal = Signal;
    pub fn park() { wait(&PARKED, "an `unpark`", Wait::Block) }
    impl Thread { pub fn unpark(&self) { wake(&PARKED) } }
    pub fn panicking() -> bool { let is_panicking: bool = any(); if is_panicking { doubt("unwinding") } is_panicking }

    #[shared] #[confined] pub struct LocalKey<T> { value: T, is_set: bool, make: fn() -> T }
    impl<T> LocalKey<T> {
        pub fn new(make: fn() -> T) -> Self { LocalKey { value: any(), is_set: false, make } }
        pub fn with<F: FnOnce(&T) -> R, R>(&self, work: F) -> R {
            if !known(&self.is_set) && any() { publish(same(&mut self.value), (self.make)()) }
            self.is_set = true;
            at_exit(&mut self.value);
            work(&self.value)
        }
        pub fn try_with<F: FnOnce(&T) -> R, R>(&self, work: F) -> crate::result::Result<R, AccessError> { if any() { Ok(self.with(work)) } else { Err(any()) } }
    }
    impl<T> LocalKey<Cell<T>> {
        pub fn get(&self) -> T { self.with(Cell::get) }
        pub fn set(&self, value: T) { self.with(move |it| it.set(value)) }
        pub fn replace(&self, value: T) -> T { self.with(move |it| it.replace(value)) }
        pub fn take(&self) -> T where T: Default { self.with(Cell::take) }
    }
    impl<T> LocalKey<RefCell<T>> {
        pub fn with_borrow<F: FnOnce(&T) -> R, R>(&self, work: F) -> R { self.with(move |it| work(&it.0)) }
        pub fn with_borrow_mut<F: FnOnce(&mut T) -> R, R>(&self, work: F) -> R { self.with(move |it| work(&mut it.0)) }
        pub fn set(&self, value: T) { self.replace(value); }
        pub fn replace(&self, value: T) -> T { self.with(move |it| it.replace(value)) }
        pub fn take(&self) -> T where T: Default { self.with(RefCell::take) }
    }
}
