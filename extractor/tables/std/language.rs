
pub mod primitive { pub use {bool, char, f32, f64, i8, i16, i32, i64, i128, isize, str, u8, u16, u32, u64, u128, usize}; }

pub mod marker {
    pub struct PhantomData<T>;
}

pub mod ops {
    use crate::{convert::Infallible, model::*, task::Poll};

    pub trait FnOnce<Args> { type Output; }
    pub trait FnMut<Args>: FnOnce<Args> {}
    pub trait Fn<Args>: FnMut<Args> {}

    pub struct RangeInclusive<Idx> { pub start: Idx, pub end: Idx }

    pub trait Try: FromResidual {
        type Output;
        type Residual;
        fn from_output(output: Self::Output) -> Self;
        fn branch(self) -> ControlFlow<Self::Residual, Self::Output>;
    }
    pub trait FromResidual<R = <Self as Try>::Residual> { fn from_residual(residual: R) -> Self; }

    impl<T> Try for Option<T> {
        fn from_output(output: T) -> Self { Some(output) }
        fn branch(self) -> ControlFlow<Option<Infallible>, T> { match self { Some(value) => ControlFlow::Continue(value), None => ControlFlow::Break(None) } }
        type Output = T;
        type Residual = Option<Infallible>;
    }
    impl<T> FromResidual<Option<Infallible>> for Option<T> { fn from_residual(_: Option<Infallible>) -> Self { None } }

    impl<T, E> Try for Result<T, E> {
        fn from_output(output: T) -> Self { Ok(output) }
        fn branch(self) -> ControlFlow<Result<Infallible, E>, T> { match self { Ok(value) => ControlFlow::Continue(value), Err(error) => ControlFlow::Break(Err(error)) } }
        type Output = T;
        type Residual = Result<Infallible, E>;
    }
    impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Result<T, F> {
        fn from_residual(residual: Result<Infallible, E>) -> Self { match residual { Err(error) => Err(F::from(error)), Ok(_) => stop() } }
    }

    impl<B, C> ControlFlow<B, C> {
        pub fn break_value(self) -> Option<B> { match self { ControlFlow::Break(end) => Some(end), ControlFlow::Continue(_) => None } }
        pub fn continue_value(self) -> Option<C> { match self { ControlFlow::Continue(value) => Some(value), ControlFlow::Break(_) => None } }
    }
    impl<B, C> Try for ControlFlow<B, C> {
        fn from_output(output: C) -> Self { ControlFlow::Continue(output) }
        fn branch(self) -> ControlFlow<ControlFlow<B, Infallible>, C> {
            match self { ControlFlow::Continue(value) => ControlFlow::Continue(value), ControlFlow::Break(end) => ControlFlow::Break(ControlFlow::Break(end)) }
        }
        type Output = C;
        type Residual = ControlFlow<B, Infallible>;
    }
    impl<B, C> FromResidual<ControlFlow<B, Infallible>> for ControlFlow<B, C> {
        fn from_residual(residual: ControlFlow<B, Infallible>) -> Self { match residual { ControlFlow::Break(end) => ControlFlow::Break(end), _ => stop() } }
    }

    impl<T, E> Try for Poll<Result<T, E>> {
        fn from_output(output: Poll<T>) -> Self { output.map(Ok) }
        fn branch(self) -> ControlFlow<Result<Infallible, E>, Poll<T>> {
            match self {
                Poll::Ready(Ok(value)) => ControlFlow::Continue(Poll::Ready(value)),
                Poll::Ready(Err(error)) => ControlFlow::Break(Err(error)),
                Poll::Pending => ControlFlow::Continue(Poll::Pending),
            }
        }
        type Output = Poll<T>;
        type Residual = Result<Infallible, E>;
    }
    impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Poll<Result<T, F>> {
        fn from_residual(residual: Result<Infallible, E>) -> Self { Poll::Ready(Result::<T, F>::from_residual(residual)) }
    }
    impl<T, E> Try for Poll<Option<Result<T, E>>> {
        fn from_output(output: Poll<Option<T>>) -> Self { output.map(|it| it.map(Ok)) }
        fn branch(self) -> ControlFlow<Result<Infallible, E>, Poll<Option<T>>> {
            match self {
                Poll::Ready(Some(Ok(value))) => ControlFlow::Continue(Poll::Ready(Some(value))),
                Poll::Ready(Some(Err(error))) => ControlFlow::Break(Err(error)),
                Poll::Ready(None) => ControlFlow::Continue(Poll::Ready(None)),
                Poll::Pending => ControlFlow::Continue(Poll::Pending),
            }
        }
        type Output = Poll<Option<T>>;
        type Residual = Result<Infallible, E>;
    }
    impl<T, E, F: From<E>> FromResidual<Result<Infallible, E>> for Poll<Option<Result<T, F>>> {
        fn from_residual(residual: Result<Infallible, E>) -> Self { Poll::Ready(Some(Result::<T, F>::from_residual(residual))) }
    }

    impl<T> Deref for &T { type Target = T; fn deref(&self) -> &T { *self } }
    impl<T> Deref for &mut T { type Target = T; fn deref(&self) -> &T { *self } }
    impl<T> DerefMut for &mut T { fn deref_mut(&mut self) -> &mut T { *self } }
}

/// `Deref` for a `#[pointer]` or `#[wraps]` type, as generic code needs it.
macro_rules! derefs { ($(impl<$($param:ident),*> $ty:ty => $target:ty;)*) => {$(
    impl<$($param),*> $crate::ops::Deref for $ty { type Target = $target; fn deref(&self) -> &$target { &**self } }
    impl<$($param),*> $crate::ops::DerefMut for $ty { fn deref_mut(&mut self) -> &mut $target { &mut **self } }
)*} }

pub mod convert {
    pub fn identity<T>(value: T) -> T { value }
    impl<T> From<T> for T { fn from(value: T) -> T { value } }
    impl<T, U: From<T>> Into<U> for T { fn into(self) -> U { U::from(self) } }
    impl<T, U: TryFrom<T>> TryInto<U> for T { type Error = U::Error; fn try_into(self) -> Result<U, U::Error> { U::try_from(self) } }
    impl<T: AsRef<U>, U> AsRef<U> for &T { fn as_ref(&self) -> &U { T::as_ref(*self) } }
}

pub mod borrow {
    impl<T> Borrow<T> for T { fn borrow(&self) -> &T { self } }
    impl<T> BorrowMut<T> for T { fn borrow_mut(&mut self) -> &mut T { self } }
    impl<T: Clone> ToOwned for T { type Owned = T; fn to_owned(&self) -> T { self.clone() } }
    impl<B: ToOwned> crate::ops::Deref for Cow<B> {
        type Target = B;
        fn deref(&self) -> &B { match self { Cow::Borrowed(value) => *value, Cow::Owned(value) => value.borrow() } }
    }
}

pub mod clone {
    #[defaults] impl<T: Clone> Clone for T { fn clone_from(&mut self, source: &T) { *self = source.clone() } }
    impl<T> Clone for &T { fn clone(&self) -> Self { *self } }
    impl<A: Clone, B: Clone> Clone for (A, B) { fn clone(&self) -> Self { (self.0.clone(), self.1.clone()) } }
}

pub mod cmp {
    #[defaults] impl<A: PartialEq<B>, B> PartialEq<B> for A { fn ne(&self, other: &B) -> bool { !A::eq(self, other) } }
    impl<A: PartialEq<B>, B> PartialEq<&B> for &A { fn eq(&self, other: &&B) -> bool { A::eq(*self, *other) } }

    macro_rules! ordered { ($($number:ty)*) => {$(
        impl Ord for $number {
            fn cmp(&self, other: &$number) -> Ordering { if *self < *other { Ordering::Less } else if *self > *other { Ordering::Greater } else { Ordering::Equal } }
            fn min(self, other: $number) -> $number { if self < other { self } else { other } }
            fn max(self, other: $number) -> $number { if self < other { other } else { self } }
        }
    )*} }
    ordered!(usize u64 u32);
    pub fn min<T: Ord>(first: T, second: T) -> T { first.min(second) }
    pub fn max<T: Ord>(first: T, second: T) -> T { first.max(second) }
}

pub mod mem {
    use crate::model;

    pub fn drop<T>(_value: T) {}
    pub fn forget<T>(value: T) { model::forget(value) }
    pub fn replace<T>(place: &mut T, value: T) -> T { let old = *place; model::write(place, value); old }
    pub fn take<T: Default>(place: &mut T) -> T { replace(place, T::default()) }
    pub fn swap<T>(first: &mut T, second: &mut T) { let old = *first; model::write(first, *second); model::write(second, old) }
    pub fn transmute<A, B>(value: A) -> B { model::same(value) }

    /// A guard that ends inside it is never released.
    #[wraps] #[undropped] pub struct ManuallyDrop<T>(T);
    impl<T> ManuallyDrop<T> {
        pub fn new(value: T) -> Self { ManuallyDrop(value) }
        pub fn into_inner(slot: Self) -> T { slot.0 }
        pub fn take(slot: &mut Self) -> T { slot.0 }
        pub fn drop(slot: &mut Self) { drop(slot.0) }
    }
    derefs! { impl<T> ManuallyDrop<T> => T; }
}

pub mod ptr {
    use crate::model;

    pub fn read<T>(place: *const T) -> T { *place }
    pub fn write<T>(place: *mut T, value: T) { model::write(&mut *place, value) }
    pub fn drop_in_place<T>(place: *mut T) { drop(*place) }
    pub fn eq<T>(first: *const T, second: *const T) -> bool { first == second }
    pub fn from_ref<T>(target: &T) -> *const T { target }
    pub fn from_mut<T>(target: &mut T) -> *mut T { target }

    impl<T> *const T { pub fn cast<U>(self) -> *const U { self as *const U } pub fn cast_mut(self) -> *mut T { self as *mut T } }
    impl<T> *mut T { pub fn cast<U>(self) -> *mut U { self as *mut U } pub fn cast_const(self) -> *const T { self } }

    #[unsizes] pub struct NonNull<T>(*mut T);
    impl<T> From<&mut T> for NonNull<T> { fn from(target: &mut T) -> Self { NonNull(target) } }
    impl<T> From<&T> for NonNull<T> { fn from(target: &T) -> Self { NonNull(&mut *target) } }
    impl<T> NonNull<T> {
        pub fn new(target: *mut T) -> Option<Self> { model::maybe(NonNull(target)) }
        pub fn new_unchecked(target: *mut T) -> Self { NonNull(target) }
        pub fn as_ptr(self) -> *mut T { self.0 }
        pub fn cast<U>(self) -> NonNull<U> { NonNull(self.0 as *mut U) }
        pub fn as_ref(&self) -> &T { &*self.0 }
        pub fn as_mut(&mut self) -> &mut T { &mut *self.0 }
    }
}

pub mod hint {
    pub fn black_box<T>(value: T) -> T { value }
    pub fn spin_loop() { crate::model::polled() }
}

pub mod any {
    use crate::model::*;

    impl dyn Any {
        pub fn downcast_ref<T: Any>(&self) -> Option<&T> { downcast(self) }
        pub fn downcast_mut<T: Any>(&mut self) -> Option<&mut T> { match downcast::<_, T>(self) { Some(value) => Some(&mut *value), None => None } }
    }
    impl Box<dyn Any> {
        pub fn downcast<T: Any>(self) -> Result<Box<T>, Self> {
            match downcast::<_, T>(&self.0) { Some(value) => { let value = copy(value); forget(self); Ok(Box(value)) } None => Err(self) }
        }
    }
    impl crate::sync::Arc<dyn Any> {
        pub fn downcast<T: Any>(self) -> Result<crate::sync::Arc<T>, Self> {
            match downcast::<_, T>(&*self.0) { Some(value) => { forget(self); Ok(crate::sync::Arc(value)) } None => Err(self) }
        }
    }
}

pub mod panic {
    use crate::{fmt::Show, model::*};

    pub(crate) static HOOKS: [Box<dyn Fn(&PanicHookInfo)>] = empty();

    pub fn set_hook(hook: Box<dyn Fn(&PanicHookInfo)>) { publish(&mut HOOKS, hook); if false { panic_hook() } }
    pub fn begin<P: Show>(text: &P) -> ! {
        text.show();
        panic_hook();
        unwind()
    }
    /// What the code says cannot happen, or leaves to `unwrap`.
    pub fn fail<P: Show>(text: &P) -> ! { text.show(); crate::model::fail() }
    pub fn panic_any<M>(message: M) -> ! { begin(&()) }
    pub fn resume_unwind(payload: Box<dyn crate::any::Any>) -> ! { unwind() }
    pub fn catch_unwind<F: FnOnce() -> R, R>(work: F) -> crate::thread::Result<R> { if any() { Ok(work()) } else { Err(any()) } }

    #[wraps] #[callable] pub struct AssertUnwindSafe<T>(pub T);
    impl<F: Future> Future for AssertUnwindSafe<F> { type Output = F::Output; fn __run(&mut self) -> F::Output { self.0.__run() } }
}

pub mod future {
    use crate::{model::*, ops::DerefMut, pin::Pin, task::{Context, Poll}};

    pub trait Future {
        type Output;
        #[required]
        fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<Self::Output> {
            if any() { Poll::Ready(self.0.__run()) } else { Poll::Pending }
        }
        /// Runs it to its end. A table writes this in the place of `poll`.
        fn __run(&mut self) -> Self::Output {
            match Pin(self).poll(any()) {
                Poll::Ready(output) => output,
                Poll::Pending => { suspend(); open("futures", "a wait for a future"); given() }
            }
        }
        /// Runs a part of it, if it outlives whoever gives it up.
        fn __start(&mut self) {}
    }

    /// `.await`.
    #[awaits] pub fn wait<F: IntoFuture>(future: F) -> F::Output { resume(); future.into_future().__run() }

    fn start<F: Future>(future: &mut F) {
        resume();
        doubt("paused");
        let holds = within(Manner::Pausable, || F::__run(future));
        pause(future, holds)
    }

    impl<F: Future> IntoFuture for F { type Output = F::Output; type IntoFuture = F; fn into_future(self) -> F { self } }
    impl<F: Future> Future for Box<F> { type Output = F::Output; fn __run(&mut self) -> F::Output { F::__run(&mut self.0) } }
    impl<F: Future> Future for &mut F {
        type Output = F::Output;
        fn __run(&mut self) -> F::Output { resume(); F::__run(*self) }
        fn __start(&mut self) { if any() { start::<F>(*self) } }
    }
    impl<P: DerefMut<Target: Future>> Future for Pin<P> {
        type Output = <P::Target as Future>::Output;
        fn __run(&mut self) -> Self::Output { resume(); Future::__run(P::deref_mut(&mut self.0)) }
        fn __start(&mut self) { if any() { start(P::deref_mut(&mut self.0)) } }
    }

    pub struct Ready<T>(T);
    pub fn ready<T>(value: T) -> Ready<T> { Ready(value) }
    impl<T> Future for Ready<T> { type Output = T; fn __run(&mut self) -> T { self.0 } }

    pub struct PollFn<F>(F);
    pub fn poll_fn<T, F: FnMut(&mut Context) -> Poll<T>>(poll: F) -> PollFn<F> { PollFn(poll) }
    impl<T, F: FnMut(&mut Context) -> Poll<T>> Future for PollFn<F> {
        type Output = T;
        fn poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<T> { (self.0.0)(context) }
    }
}

pub mod task {
    use crate::{model::*, sync::Arc};

    impl<T> Poll<T> {
        pub fn map<U, F: FnOnce(T) -> U>(self, change: F) -> Poll<U> { match self { Poll::Ready(value) => Poll::Ready(change(value)), Poll::Pending => Poll::Pending } }
        pub fn is_ready(&self) -> bool { matches!(self, Poll::Ready(_)) }
        pub fn is_pending(&self) -> bool { matches!(self, Poll::Pending) }
    }

    #[runs(Wake::wake, Wake::wake_by_ref, ArcWake::wake, ArcWake::wake_by_ref)] fn registered();
    static TABLES: [fn(*const ())] = empty();
    fn woken() { registered(); if any() { doubt("registered"); pick(&TABLES)(any()) } }
    impl RawWakerVTable {
        pub fn new(_: fn(*const ()) -> RawWaker, wake: fn(*const ()), by_ref: fn(*const ()), _: fn(*const ())) -> Self { publish(&mut TABLES, wake); publish(&mut TABLES, by_ref); any() }
    }
    impl<W: Wake> From<Arc<W>> for Waker {
        #[assumes("no library runs a `Waker` of the program's under a lock, other than for a send or a notification")]
        fn from(target: Arc<W>) -> Waker { keep(target); any() }
    }
    /// Code out of sight has it from now on.
    fn keep<T>(value: T);
    impl Waker {
        pub fn wake(self) { woken() }
        pub fn wake_by_ref(&self) { woken() }
    }
}
