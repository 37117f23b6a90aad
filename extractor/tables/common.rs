//! Stands for: dlss_common

// What the tables of several libraries share. No package has this name.
// A macro that writes items expects `use std::model::*` where it is called.

use std::{model::*, task::Poll};

/// Guards: a pointer to what they guard, their hold, and whatever else they keep.
macro_rules! guards { ($($Guard:ident<$($param:ident $(= $default:ty)?),*> => $target:ty $(, $kept:ty)*;)*) => {$(
    #[pointer] pub struct $Guard<$($param $(= $default)?),*>(pub(crate) *mut $target, pub(crate) Hold $(, pub(crate) $kept)*);
    std::derefs! { impl<$($param),*> $Guard<$($param),*> => $target; }
    $crate::shows! { [$($param),*] $Guard<$($param),*> => $target }
)*} }

/// A pointer is formatted as its target is.
macro_rules! shows { ([$($param:ident),*] $Pointer:ty => $target:ty) => {
    impl<$($param),*> std::fmt::Debug for $Pointer where $target: std::fmt::Debug {
        fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result { <$target as std::fmt::Debug>::fmt(&**self, out) }
    }
    impl<$($param),*> std::fmt::Display for $Pointer where $target: std::fmt::Display {
        fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result { <$target as std::fmt::Display>::fmt(&**self, out) }
    }
} }

/// The methods that take a lock in one mode and give one kind of guard. The word before each list says how they wait.
macro_rules! takes { ($($Receiver:ty, $mode:ident -> $Guard:ty = |$this:ident, $hold:ident| $make:expr => { $($how:ident: $($name:ident $(($param:ty))?),+;)* })*) => {
    $($($($crate::take! { $how $name [$($param)?] $Receiver, $mode, $Guard, $this $hold $make })+)*)*
} }
macro_rules! take {
    (blocks $name:ident [] $Receiver:ty, $mode:ident, $Guard:ty, $this:ident $hold:ident $make:expr) => {
        pub fn $name(self: $Receiver) -> $Guard { let $this = self; let $hold = acquire::<Self>(&*$this, Mode::$mode, Wait::Block); $make }
    };
    (suspends $name:ident [] $Receiver:ty, $mode:ident, $Guard:ty, $this:ident $hold:ident $make:expr) => {
        pub async fn $name(self: $Receiver) -> $Guard { suspend(); let $this = self; let $hold = acquire::<Self>(&*$this, Mode::$mode, Wait::Suspend); $make }
    };
    (tries $name:ident [$($param:ty)?] $Receiver:ty, $mode:ident, $Guard:ty, $this:ident $hold:ident $make:expr) => {
        pub fn $name(self: $Receiver $(, _: $param)?) -> Option<$Guard> {
            if polled() { let $this = self; let $hold = acquire::<Self>(&*$this, Mode::$mode, Wait::Never); Some($make) } else { None }
        }
    };
    (fails $name:ident [] $Receiver:ty, $mode:ident, $Guard:ty, $this:ident $hold:ident $make:expr) => {
        pub fn $name(self: $Receiver) -> Result<$Guard, TryLockError> {
            if polled() { let $this = self; let $hold = acquire::<Self>(&*$this, Mode::$mode, Wait::Never); Ok($make) } else { Err(any()) }
        }
    };
}

/// `map` and `try_map`, which narrow a guard to a `Part` of its target. The number is that of a field to carry over.
macro_rules! maps { ([$($borrow:tt)+] $target:ty => $Mapped:ident<$($arg:ty),*> $(, $kept:tt)?) => {
    pub fn map<Part, F: FnOnce($($borrow)+ $target) -> $($borrow)+ Part>(this: Self, narrow: F) -> $Mapped<$($arg),*> {
        $Mapped(narrow($($borrow)+ *this.0), this.1 $(, this.$kept)?)
    }
    pub fn try_map<Part, F: FnOnce($($borrow)+ $target) -> Option<$($borrow)+ Part>>(this: Self, narrow: F) -> Result<$Mapped<$($arg),*>, Self> {
        match narrow($($borrow)+ *this.0) { Some(part) => Ok($Mapped(part, this.1 $(, this.$kept)?)), None => Err(this) }
    }
} }

/// A cell that is written once, by an initialiser that may be a future.
macro_rules! async_cell { ($Cell:ident) => {
    #[lock(async, once)] pub struct $Cell<T> { value: [T], is_set: bool, set: Signal }
    impl<T> $Cell<T> {
        pub fn new() -> Self { $Cell { value: empty(), is_set: false, set: Signal } }
        pub fn get(&self) -> Option<&T> { if known(&self.is_set) || polled() { Some(at(&self.value, &0)) } else { None } }
        pub fn get_mut(&mut self) -> Option<&mut T> { maybe(at_mut(&mut self.value, &0)) }
        pub fn take(&mut self) -> Option<T> { self.is_set = false; pop_last(&mut self.value) }
        pub fn into_inner(mut self) -> Option<T> { self.take() }
        pub async fn get_or_init<F: FnOnce() -> U, U: Future<Output = T>>(&self, make: F) -> &T {
            self.fill(Wait::Suspend, move || Ok::<T, ()>(make().await)).unwrap_unchecked()
        }
        pub async fn get_or_try_init<E, F: FnOnce() -> U, U: Future<Output = Result<T, E>>>(&self, make: F) -> Result<&T, E> {
            self.fill(Wait::Suspend, move || make().await)
        }
        pub async fn wait(&self) -> &T { suspend(); self.awaited(Wait::Suspend) }
        fn awaited(&self, how: Wait) -> &T { wait(&self.set, "a value to be set", how); at(&self.value, &0) }
        fn store(&self, value: T) { publish(&mut self.value, value); wake(&self.set); self.is_set = true }
        fn fill<E, F: FnOnce() -> Result<T, E>>(&self, how: Wait, make: F) -> Result<&T, E> {
            if !known(&self.is_set) && any() {
                if let Wait::Suspend = how { suspend() }
                match initialise(self, how, make) { Ok(value) => self.store(value), Err(error) => return Err(error) }
            }
            self.is_set = true;
            Ok(at(&self.value, &0))
        }
    }
    impl<T> Default for $Cell<T> { fn default() -> Self { Self::new() } }
    impl<T> From<T> for $Cell<T> { fn from(value: T) -> Self { let cell = Self::new(); cell.store(value); cell } }
} }

/// Methods whose answers other threads change.
macro_rules! polls { ($($ty:ty: $($name:ident)+;)*) => {$($(pub fn $name(&self) -> $ty { polled() })+)*} }

/// A builder's methods that change nothing of note.
macro_rules! setters { ($Builder:ty: $($name:ident($($param:ty)?))*) => {$(pub fn $name(self: $Builder $(, _: $param)?) -> $Builder { self })*} }

/// Error types: structs, and after the semicolon enums. Showing one runs nothing.
macro_rules! errors { ($($Struct:ident $(<$held:ident>)? $(($($field:tt)*))?),* $(; $($Enum:ident $(<$param:ident>)? { $($variant:tt)* }),*)?) => {
    $(#[derive(Clone, Copy, PartialEq, Eq)] pub struct $Struct $(<$held>)? $(($($field)*))?; $crate::error! { $Struct $($held)? })*
    $($(#[derive(Clone, Copy, PartialEq, Eq)] pub enum $Enum $(<$param>)? { $($variant)* } $crate::error! { $Enum $($param)? })*)?
} }
macro_rules! error { ($Error:ident $($param:ident)?) => {
    impl$(<$param>)? std::fmt::Debug for $Error$(<$param>)? {}
    impl$(<$param>)? std::fmt::Display for $Error$(<$param>)? {}
    impl$(<$param>)? std::error::Error for $Error$(<$param>)? {}
} }

/// The ends of a channel, which are cloned and shown whatever their messages are.
macro_rules! ends { ($($End:ident($Inner:ty)),*) => {$(
    pub struct $End<T>(pub(crate) $Inner);
    impl<T> Clone for $End<T> { fn clone(&self) -> Self { $End(Clone::clone(&self.0)) } }
    impl<T> std::fmt::Debug for $End<T> {}
)*} }

/// A blocking channel with any number of senders and receivers. Its table defines the errors.
macro_rules! channel { () => {
    $crate::ends! { Sender(Tx<T>), Receiver(Rx<T>) }
    pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) { let (tx, rx) = std::model::bounded(capacity); (Sender(tx), Receiver(rx)) }
    pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) { let (tx, rx) = std::model::unbounded(); (Sender(tx), Receiver(rx)) }

    impl<T> Sender<T> {
        pub fn send(&self, message: T) -> Result<(), SendError<T>> { self.0.send(message, Wait::Block).map_err(SendError) }
        pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
            self.0.send(message, Wait::Never).map_err(|it| if any() { TrySendError::Full(it) } else { TrySendError::Disconnected(it) })
        }
        pub fn send_timeout(&self, message: T, _: Duration) -> Result<(), SendTimeoutError<T>> {
            self.0.send(message, Wait::Never).map_err(|it| if any() { SendTimeoutError::Timeout(it) } else { SendTimeoutError::Disconnected(it) })
        }
        pub fn send_deadline(&self, message: T, _: Instant) -> Result<(), SendTimeoutError<T>> { self.send_timeout(message, any()) }
        $crate::gauges!();
    }
    impl<T> Receiver<T> {
        pub fn recv(&self) -> Result<T, RecvError> { self.0.receive(Wait::Block).ok_or(any()) }
        pub fn try_recv(&self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).ok_or(any()) }
        pub fn recv_timeout(&self, _: Duration) -> Result<T, RecvTimeoutError> { self.0.receive(Wait::Never).ok_or(any()) }
        pub fn recv_deadline(&self, _: Instant) -> Result<T, RecvTimeoutError> { self.recv_timeout(any()) }
        pub fn iter(&self) -> Iter<T> { Iter(&self.0) }
        pub fn try_iter(&self) -> TryIter<T> { TryIter(&self.0) }
        $crate::gauges!();
    }
    std::iterators! {
        Iter<T>(&Rx<T>) -> T = |it| it.0.receive(Wait::Block);
        TryIter<T>(&Rx<T>) -> T = |it| it.0.receive(Wait::Never);
        IntoIter<T>(Rx<T>) -> T = |it| it.0.receive(Wait::Block);
    }
    impl<T> IntoIterator for Receiver<T> { type Item = T; type IntoIter = IntoIter<T>; fn into_iter(self) -> IntoIter<T> { IntoIter(self.0) } }
    impl<T> IntoIterator for &Receiver<T> { type Item = T; type IntoIter = Iter<T>; fn into_iter(self) -> Iter<T> { self.iter() } }

    impl<T> SendError<T> { pub fn into_inner(self) -> T { self.0 } }
    impl<T> TrySendError<T> { pub fn into_inner(self) -> T { match self { Self::Full(message) | Self::Disconnected(message) => message } } }
    impl<T> SendTimeoutError<T> { pub fn into_inner(self) -> T { match self { Self::Timeout(message) | Self::Disconnected(message) => message } } }
    impl<T> From<SendError<T>> for TrySendError<T> { fn from(error: SendError<T>) -> Self { Self::Disconnected(error.0) } }
    impl<T> From<SendError<T>> for SendTimeoutError<T> { fn from(error: SendError<T>) -> Self { Self::Disconnected(error.0) } }
    impl From<RecvError> for TryRecvError {}
    impl From<RecvError> for RecvTimeoutError {}
} }

/// What either end tells of its channel.
macro_rules! gauges { () => {
    $crate::polls! { bool: is_empty is_full is_closed is_disconnected; usize: len sender_count receiver_count; }
    pub fn capacity(&self) -> Option<usize> { any() }
    pub fn same_channel(&self, _: &Self) -> bool { any() }
} }

/// A receiver as a stream of its messages.
macro_rules! streams { ($($Receiver:ident)*) => {$(
    impl<T> futures_core::Stream for $Receiver<T> {
        type Item = T;
        fn poll_next(self: std::pin::Pin<&mut Self>, _: &mut std::task::Context) -> std::task::Poll<Option<T>> { $crate::poll(&self.get_mut().0) }
        fn __next(&mut self) -> Option<T> { $crate::receive(&self.0) }
    }
    impl<T> futures_core::FusedStream for $Receiver<T> {}
)*} }

/// Whoever ends the wait of a future runs its waker, which may be one of the program's.
#[runs(Wake::wake, Wake::wake_by_ref, ArcWake::wake, ArcWake::wake_by_ref)] pub fn woken();
pub fn post<T>(tx: &Tx<T>, message: T, how: Wait) -> Result<(), T> { let sent = tx.send(message, how); woken(); sent }
pub fn send<T>(tx: &Tx<T>, message: T) -> Result<(), T> { suspend(); post(tx, message, Wait::Suspend) }
pub fn receive<T>(rx: &Rx<T>) -> Option<T> { suspend(); rx.receive(Wait::Suspend) }
pub fn poll<T>(rx: &Rx<T>) -> Poll<Option<T>> { if polled() { Poll::Ready(rx.receive(Wait::Never)) } else { Poll::Pending } }

/// Waits until the other side of a channel has gone.
pub fn closed<T>(tx: &Tx<T>) { suspend(); tx.outlive(); open("channels", "a wait for a channel to close") }

/// An end that does not keep its channel open.
pub struct Weak<E>(*const E);
impl<E: Clone> Weak<E> {
    pub fn new(end: &E) -> Self { Weak(allocate(copy(end))) }
    pub fn upgrade(&self) -> Option<E> { if polled() { Some(E::clone(&*self.0)) } else { None } }
}
impl<E> Clone for Weak<E> { fn clone(&self) -> Self { Weak(self.0) } }

/// Waits for all that has been started in a scope.
pub fn drain(scope: &std::thread::Scope, how: Wait) {
    if let Wait::Suspend = how { suspend() }
    while let Some(life) = pop_first(&mut scope.0) { join(&life, how) }
}

/// A stream whose items a closure makes, waiting as it has to.
pub struct Generated<F>(pub F);
impl<T, F: FnMut() -> Option<T>> futures_core::Stream for Generated<F> { type Item = T; fn __next(&mut self) -> Option<T> { (self.0)() } }
impl<T, F: FnMut() -> Option<T>> futures_core::FusedStream for Generated<F> {}
impl<F> Clone for Generated<F> { fn clone(&self) -> Self { copy(self) } }
pub fn generate<T, F: FnMut() -> Option<T>>(next: F) -> Generated<F> { Generated(next) }

/// A stream's items, for the adaptors and consumers of `Iterator`.
pub struct Items<S>(pub S);
impl<S: futures_core::Stream> Iterator for Items<S> { type Item = S::Item; fn next(&mut self) -> Option<S::Item> { self.0.__next() } }
pub fn stream<I: Iterator>(mut items: I) -> impl futures_core::FusedStream<Item = I::Item> + Clone { generate(move || items.next()) }

/// The next item of whichever stream has one first.
pub fn merge<A: futures_core::Stream, B: futures_core::Stream<Item = A::Item>>(mut first: A, mut second: B) -> impl futures_core::FusedStream<Item = A::Item> {
    generate(move || within(Manner::Cancellable, || if any() { first.__next() } else { second.__next() }))
}

/// Runs a future that has rivals.
pub fn win<F: Future>(future: &mut F) -> F::Output { within(Manner::Cancellable, || F::__run(future)) }
pub fn run<F: Future>(future: &mut F) -> F::Output { F::__run(future) }

/// Makes the futures of `join!` or `select!`: in one expression, so that their temporaries overlap, or each in a statement.
macro_rules! futures {
    (together $($name:ident = $source:expr),*) => {
        let ($($name,)*) = ($($source,)*);
        $(let mut $name = ::std::future::IntoFuture::into_future($name);)*
    };
    (apart $($name:ident = $source:expr),*) => { $(let mut $name = $source;)* };
}

/// Names each argument, and then runs them all side by side. `$end` makes the result from their outputs.
macro_rules! join {
    ($style:ident $end:ident [] biased; $($rest:tt)*) => { $crate::join!($style $end [] $($rest)*) };
    ($style:ident $end:ident [$($arms:tt)*] $source:expr $(, $($rest:tt)*)?) => { $crate::join!($style $end [$($arms)* (arm $source)] $($($rest)*)?) };
    ($style:ident $end:ident [$(($arm:ident $source:expr))*]) => {{
        $crate::futures!($style $($arm = $source),*);
        // A guard cannot be followed out of a thread, so arms that give one take turns.
        let ($($arm,)*) = if $(::std::model::gives_guard(&$arm) ||)* false { ($($arm.await,)*) } else {
            $(let $arm = ::std::model::start_task(::std::model::Runs::Arm, $arm);)*
            ($(::std::model::finish(&$arm, ::std::model::Wait::Suspend),)*)
        };
        $crate::$end!($($arm)*)
    }};
}
macro_rules! outputs { ($($arm:ident)*) => { ($($arm,)*) } }
macro_rules! successes { ($($arm:ident)*) => {
    'all: { ::std::result::Result::Ok(($(
        match $arm { ::std::result::Result::Ok(value) => value, ::std::result::Result::Err(error) => break 'all ::std::result::Result::Err(error) },
    )*)) }
} }

/// Reads the arms of tokio's or futures' `select!`. The second list has what runs when no arm is left.
macro_rules! select {
    ($style:ident [$arm:tt] $last:tt) => { $crate::race!($style run [$arm] $last) };
    ($style:ident $arms:tt $last:tt) => { $crate::race!($style win $arms $last) };
    ($style:ident $arms:tt $last:tt biased; $($rest:tt)*) => { $crate::select!($style $arms $last $($rest)*) };
    ($style:ident $arms:tt $last:tt default => $($rest:tt)*) => { $crate::select!($style $arms $last () = ::std::future::ready(()) => $($rest)*) };
    ($style:ident $arms:tt [] complete => $($rest:tt)*) => { $crate::select!($style $arms [] default => $($rest)*) };
    ($style:ident $arms:tt [] else => $handler:block , $($rest:tt)*) => { $crate::select!($style $arms [$handler] $($rest)*) };
    ($style:ident $arms:tt [] else => $handler:expr $(, $($rest:tt)*)?) => { $crate::select!($style $arms [$handler] $($($rest)*)?) };
    ($style:ident $arms:tt [] else => $handler:block $($rest:tt)*) => { $crate::select!($style $arms [$handler] $($rest)*) };
    // futures only borrows a future that is given by its name.
    (apart $arms:tt $last:tt $case:pat = $name:ident => $($rest:tt)*) => { $crate::select!(apart $arms $last $case = &mut $name => $($rest)*) };
    ($style:ident [$($arms:tt)*] $last:tt $(#[cfg $flag:tt])? $case:pat = $source:expr $(, if $test:expr)? => $handler:block $(,)? $($rest:tt)*) => {
        $crate::select!($style [$($arms)* (future is_on output $case, $source, $(::std::cfg! $flag &&)? $($test &&)? true, $handler)] $last $($rest)*)
    };
    ($style:ident [$($arms:tt)*] $last:tt $(#[cfg $flag:tt])? $case:pat = $source:expr $(, if $test:expr)? => $handler:expr $(, $($rest:tt)*)?) => {
        $crate::select!($style [$($arms)* (future is_on output $case, $source, $(::std::cfg! $flag &&)? $($test &&)? true, $handler)] $last $($($rest)*)?)
    };
}

/// One arm wins, the others are begun and dropped, and only then does a handler run. `$last` runs once none has matched.
macro_rules! race {
    ($style:ident $run:ident [$(($future:ident $is_on:ident $output:ident $case:pat, $source:expr, $test:expr, $handler:expr))*] []) => {{
        $(let mut $output = ::std::option::Option::None;)*
        {
            $(let $is_on: bool = $test;)*
            $crate::futures!($style $($future = $source),*);
            $(if $is_on && ::std::model::any() { $output = ::std::option::Option::Some($crate::$run(&mut $future)) } else)* { ::std::model::stop() }
            $(if $is_on { if let ::std::option::Option::None = $output { ::std::future::Future::__start(&mut $future) } })*
        }
        $(if let ::std::option::Option::Some($case) = $output { $handler } else)* { ::std::model::stop() }
    }};
    ($style:ident $run:ident [$(($future:ident $is_on:ident $output:ident $case:pat, $source:expr, $test:expr, $handler:expr))*] [$last:expr]) => {{
        $(let mut $output = ::std::option::Option::None;)*
        let mut is_spent = false;
        {
            $(let $is_on: bool = $test;)*
            $crate::futures!($style $($future = $source),*);
            $(if $is_on && ::std::model::any() { $output = ::std::option::Option::Some($crate::$run(&mut $future)) } else)* {
                $(if $is_on { if let $case = $crate::$run(&mut $future) { ::std::model::stop() } })*
                is_spent = true
            }
            if !is_spent { $(if $is_on { if let ::std::option::Option::None = $output { ::std::future::Future::__start(&mut $future) } })* }
        }
        if is_spent { $last } else $(if let ::std::option::Option::Some($case) = $output { $handler } else)* { ::std::model::stop() }
    }};
}

/// Pins variables where they are.
macro_rules! pin {
    ($(let $name:ident = $value:expr;)+) => { $(let $name = $value; $crate::pin!($name);)+ };
    ($($name:ident),* $(,)?) => { $(let mut pinned = $name; let mut $name = ::std::pin::Pin(&mut pinned);)* };
}
