//! Stands for: futures_core futures_sink

// `Future` itself is left to the package, where it is the standard library's in 0.3 and another trait in 0.1.

use std::{model::*, pin::Pin, task::{Context, Poll}};

pub use self::{future::{FusedFuture, TryFuture}, stream::{FusedStream, Stream, TryStream}};
pub use std::task::ready;

pub mod future {
    use std::{model::polled, pin::Pin, task::{Context, Poll}};

    pub type BoxFuture<T> = Pin<Box<dyn Future<Output = T>>>;
    pub type LocalBoxFuture<T> = BoxFuture<T>;

    pub trait FusedFuture: Future { #[required] fn is_terminated(&self) -> bool { polled() } }
    impl<F: FusedFuture> FusedFuture for &mut F {}
    impl<F: FusedFuture> FusedFuture for Box<F> {}
    impl<P: std::ops::DerefMut<Target: FusedFuture>> FusedFuture for Pin<P> {}

    pub trait TryFuture: Future<Output = Result<Self::Ok, Self::Error>> {
        type Ok;
        type Error;
        fn try_poll(self: Pin<&mut Self>, context: &mut Context) -> Poll<Result<Self::Ok, Self::Error>> { self.poll(context) }
    }
    impl<F: Future<Output = Result<T, E>>, T, E> TryFuture for F { type Ok = T; type Error = E; }
}

pub mod stream {
    use std::{model::{any, given, open, polled, suspend}, ops::DerefMut, pin::Pin, task::{Context, Poll}};

    pub type BoxStream<T> = Pin<Box<dyn Stream<Item = T>>>;
    pub type LocalBoxStream<T> = BoxStream<T>;

    pub trait Stream {
        type Item;
        #[required]
        fn poll_next(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
            if any() { Poll::Ready(self.get_mut().__next()) } else { Poll::Pending }
        }
        fn size_hint(&self) -> (usize, Option<usize>) { any() }
        /// Waits for the next item. A table writes this in the place of `poll_next`.
        fn __next(&mut self) -> Option<Self::Item> {
            match Pin(self).poll_next(any()) {
                Poll::Ready(item) => item,
                Poll::Pending => { suspend(); open("futures", "a stream"); given() }
            }
        }
    }

    macro_rules! __pointers { ($([$($params:tt)*] $Pointer:ty => $Target:ty = |$this:ident| $target:expr;)*) => {$(
        impl<$($params)*> Stream for $Pointer where $Target: Stream {
            type Item = <$Target as Stream>::Item;
            fn poll_next(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Self::Item>> {
                let $this = self.get_mut(); <$Target as Stream>::poll_next(Pin($target), context)
            }
            fn __next(&mut self) -> Option<Self::Item> { let $this = self; <$Target as Stream>::__next($target) }
        }
        impl<$($params)*> FusedStream for $Pointer where $Target: FusedStream {}
    )*} }
    __pointers! {
        [S] &mut S => S = |it| &mut **it;
        [S] Box<S> => S = |it| &mut **it;
        [S] std::panic::AssertUnwindSafe<S> => S = |it| &mut it.0;
        [P: DerefMut] Pin<P> => P::Target = |it| &mut **it;
    }

    pub trait FusedStream: Stream { #[required] fn is_terminated(&self) -> bool { polled() } }

    pub trait TryStream: Stream<Item = Result<Self::Ok, Self::Error>> {
        type Ok;
        type Error;
        fn try_poll_next(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<Result<Self::Ok, Self::Error>>> { self.poll_next(context) }
    }
    impl<S: Stream<Item = Result<T, E>>, T, E> TryStream for S { type Ok = T; type Error = E; }
}

pub trait Sink<Item> {
    type Error;
    #[required] fn poll_ready(self: Pin<&mut Self>, _: &mut Context) -> Poll<Result<(), Self::Error>> { polled() }
    #[required] fn start_send(self: Pin<&mut Self>, item: Item) -> Result<(), Self::Error> { any() }
    #[required] fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<Result<(), Self::Error>> { Poll::Ready(any()) }
    #[required] fn poll_close(self: Pin<&mut Self>, _: &mut Context) -> Poll<Result<(), Self::Error>> { Poll::Ready(any()) }
    /// Waits for room, and hands the item over.
    fn __feed(&mut self, item: Item) -> Result<(), Self::Error> {
        __settle(Pin(&mut *self).poll_ready(any()))?;
        Pin(self).start_send(item)
    }
}

/// Waits for what a sink has left pending.
pub fn __settle<T>(poll: Poll<T>) -> T {
    match poll { Poll::Ready(result) => result, Poll::Pending => { suspend(); open("futures", "a sink"); any() } }
}

/// The members of a sink that passes everything on to another.
macro_rules! __forwards { ($Target:ty = |$this:ident| $target:expr) => {
    type Error = <$Target as $crate::Sink<Item>>::Error;
    fn poll_ready(self: Pin<&mut Self>, context: &mut Context) -> Poll<Result<(), Self::Error>> {
        let $this = self.get_mut(); <$Target as $crate::Sink<Item>>::poll_ready(Pin($target), context)
    }
    fn start_send(self: Pin<&mut Self>, item: Item) -> Result<(), Self::Error> {
        let $this = self.get_mut(); <$Target as $crate::Sink<Item>>::start_send(Pin($target), item)
    }
    fn poll_flush(self: Pin<&mut Self>, context: &mut Context) -> Poll<Result<(), Self::Error>> {
        let $this = self.get_mut(); <$Target as $crate::Sink<Item>>::poll_flush(Pin($target), context)
    }
    fn poll_close(self: Pin<&mut Self>, context: &mut Context) -> Poll<Result<(), Self::Error>> {
        let $this = self.get_mut(); <$Target as $crate::Sink<Item>>::poll_close(Pin($target), context)
    }
    fn __feed(&mut self, item: Item) -> Result<(), Self::Error> { let $this = self; <$Target as $crate::Sink<Item>>::__feed($target, item) }
} }
impl<S: Sink<Item>, Item> Sink<Item> for &mut S { __forwards! { S = |it| &mut **it } }
impl<S: Sink<Item>, Item> Sink<Item> for Box<S> { __forwards! { S = |it| &mut **it } }
impl<P: std::ops::DerefMut, Item> Sink<Item> for Pin<P> where P::Target: Sink<Item> { __forwards! { P::Target = |it| &mut **it } }
impl<T> Sink<T> for Vec<T> {
    type Error = std::convert::Infallible;
    fn __feed(&mut self, item: T) -> Result<(), Self::Error> { self.push(item); Ok(()) }
}
