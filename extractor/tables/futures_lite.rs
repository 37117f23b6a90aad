//! Stands for: futures_lite

pub use self::{future::FutureExt, stream::StreamExt};
pub use futures_core::Stream;
pub use std::{future::Future, task::ready};

macro_rules! pin { ($($names:tt)*) => { $crate::__common::pin!($($names)*); } }
use dlss_common as __common;

pub mod prelude { pub use crate::{Future, FutureExt as _, Stream, StreamExt as _}; }

pub mod future { pub use crate::__futures::*; }
pub mod stream { pub use crate::__streams::*; }

mod __futures {
    use dlss_common::win;
    use std::{any::Any, model::*, pin::Pin, task::{Context, Poll}};

    pub use futures::{block_on, future::{BoxFuture as Boxed, BoxFuture as BoxedLocal, join as zip, try_join as try_zip}};
    pub use std::future::{Future, pending, poll_fn, ready};

    pub async fn yield_now() { suspend() }
    pub async fn poll_once<F: Future>(future: F) -> Option<F::Output> { futures::FutureExt::now_or_never(future) }
    pub async fn or<T, A: Future<Output = T>, B: Future<Output = T>>(mut first: A, mut second: B) -> T {
        if any() { let output = win(&mut first); second.__start(); output } else { let output = win(&mut second); first.__start(); output }
    }
    pub use self::or as race;

    pub trait FutureExt: Future {
        fn poll(&mut self, context: &mut Context) -> Poll<Self::Output> { Future::poll(Pin(self), context) }
        async fn or<F: Future<Output = Self::Output>>(self, other: F) -> Self::Output { or(self, other).await }
        async fn race<F: Future<Output = Self::Output>>(self, other: F) -> Self::Output { or(self, other).await }
        async fn catch_unwind(self) -> Result<Self::Output, Box<dyn Any>> { if any() { Ok(self.await) } else { Err(any()) } }
        fn boxed(self) -> Boxed<Self::Output> { Box::pin(self) }
        fn boxed_local(self) -> Boxed<Self::Output> { Box::pin(self) }
    }
    impl<F: Future> FutureExt for F {}
}

mod __streams {
    use dlss_common::{Items, generate, merge, stream};
    use std::{model::*, pin::Pin, task::{Context, Poll}};

    pub use dlss_common::{merge as or, merge as race};
    pub use futures::{block_on_stream as block_on, stream::{BoxStream as Boxed, BoxStream as BoxedLocal, once as once_future}};
    pub use futures::stream::{empty, iter, pending, poll_fn, repeat, repeat_with, try_unfold, unfold};
    pub use futures_core::Stream;

    pub fn once<T>(item: T) -> impl Stream<Item = T> { stream(std::iter::once(item)) }

    #[derive(Clone)] pub struct Peekable<S: Stream>(S, Option<S::Item>);
    impl<S: Stream> Peekable<S> {
        fn fill(&mut self) -> &mut Option<S::Item> { if let None = self.1 { write(&mut self.1, self.0.__next()) } &mut self.1 }
        pub async fn peek(&mut self) -> Option<&S::Item> { self.fill().as_ref() }
        pub async fn peek_mut(&mut self) -> Option<&mut S::Item> { self.fill().as_mut() }
    }
    impl<S: Stream> Stream for Peekable<S> { type Item = S::Item; fn __next(&mut self) -> Option<S::Item> { self.fill().take() } }

    pub trait StreamExt: Stream {
        fn poll_next(&mut self, context: &mut Context) -> Poll<Option<Self::Item>> { Stream::poll_next(Pin(self), context) }
        #[advances] async fn next(&mut self) -> Option<Self::Item> { Self::__next(self) }
        async fn nth(&mut self, _: usize) -> Option<Self::Item> { Self::__next(self) }
        #[advances] async fn try_next<T, E>(&mut self) -> Result<Option<T>, E> where Self: Stream<Item = Result<T, E>> { Self::__next(self).transpose() }
        fn boxed(self) -> Boxed<Self::Item> { Box::pin(self) }
        fn boxed_local(self) -> Boxed<Self::Item> { Box::pin(self) }
        fn peekable(self) -> Peekable<Self> { Peekable(self, None) }
        fn fuse(self) -> Self { self }
        fn cycle(self) -> Self { self }
        fn skip(self, _: usize) -> Self { self }
        fn step_by(self, _: usize) -> Self { self }

        fn map<T, F: FnMut(Self::Item) -> T>(mut self, mut change: F) -> impl Stream<Item = T> { generate(move || Some(change(self.__next()?))) }
        fn then<F: FnMut(Self::Item) -> U, U: Future>(mut self, mut change: F) -> impl Stream<Item = U::Output> { generate(move || Some(change(self.__next()?).await)) }
        fn filter<P: FnMut(&Self::Item) -> bool>(self, test: P) -> impl Stream<Item = Self::Item> { stream(Items(self).filter(test)) }
        fn filter_map<T, F: FnMut(Self::Item) -> Option<T>>(self, change: F) -> impl Stream<Item = T> { stream(Items(self).filter_map(change)) }
        fn map_while<T, F: FnMut(Self::Item) -> Option<T>>(self, change: F) -> impl Stream<Item = T> { stream(Items(self).map_while(change)) }
        fn take_while<P: FnMut(&Self::Item) -> bool>(self, test: P) -> impl Stream<Item = Self::Item> { stream(Items(self).take_while(test)) }
        fn skip_while<P: FnMut(&Self::Item) -> bool>(self, test: P) -> impl Stream<Item = Self::Item> { stream(Items(self).skip_while(test)) }
        fn inspect<F: FnMut(&Self::Item)>(self, see: F) -> impl Stream<Item = Self::Item> { stream(Items(self).inspect(see)) }
        fn scan<S, T, F: FnMut(&mut S, Self::Item) -> Option<T>>(self, state: S, step: F) -> impl Stream<Item = T> { stream(Items(self).scan(state, step)) }
        fn flat_map<U: Stream, F: FnMut(Self::Item) -> U>(self, mut change: F) -> impl Stream<Item = U::Item> {
            stream(Items(self).flat_map(move |it| Items(change(it))))
        }
        fn flatten<U: Stream>(self) -> impl Stream<Item = U::Item> where Self: Stream<Item = U> { stream(Items(self).flat_map(Items)) }
        fn take(self, count: usize) -> impl Stream<Item = Self::Item> { stream(Items(self).take(count)) }
        fn enumerate(self) -> impl Stream<Item = (usize, Self::Item)> { stream(Items(self).enumerate()) }
        fn cloned<T: Clone>(self) -> impl Stream<Item = T> where Self: Stream<Item = &T> { stream(Items(self).cloned()) }
        fn copied<T: Copy>(self) -> impl Stream<Item = T> where Self: Stream<Item = &T> { stream(Items(self).copied()) }
        fn chain<S: Stream<Item = Self::Item>>(self, other: S) -> impl Stream<Item = Self::Item> { stream(Items(self).chain(Items(other))) }
        fn zip<S: Stream>(self, other: S) -> impl Stream<Item = (Self::Item, S::Item)> { stream(Items(self).zip(Items(other))) }
        fn or<S: Stream<Item = Self::Item>>(self, other: S) -> impl Stream<Item = Self::Item> { merge(self, other) }
        fn race<S: Stream<Item = Self::Item>>(self, other: S) -> impl Stream<Item = Self::Item> { merge(self, other) }
        fn drain(&mut self) -> impl Stream<Item = Self::Item> { generate(move || if any() { within(Manner::Cancellable, || Self::__next(self)) } else { None }) }

        async fn count(self) -> usize { Items(self).count() }
        async fn last(self) -> Option<Self::Item> { Items(self).last() }
        async fn collect<C: Default + Extend<Self::Item>>(self) -> C { let mut all = C::default(); all.extend(Items(self)); all }
        async fn try_collect<T, E, C: Default + Extend<T>>(self) -> Result<C, E> where Self: Stream<Item = Result<T, E>> {
            futures::TryStreamExt::try_collect(self).await
        }
        async fn partition<C: Default + Extend<Self::Item>, P: FnMut(&Self::Item) -> bool>(self, test: P) -> (C, C) { Items(self).partition(test) }
        async fn unzip<A, B, FromA: Default + Extend<A>, FromB: Default + Extend<B>>(self) -> (FromA, FromB) where Self: Stream<Item = (A, B)> { Items(self).unzip() }
        async fn fold<T, F: FnMut(T, Self::Item) -> T>(self, sum: T, add: F) -> T { Items(self).fold(sum, add) }
        async fn try_fold<T, E, F: FnMut(B, T) -> Result<B, E>, B>(&mut self, sum: B, mut add: F) -> Result<B, E> where Self: Stream<Item = Result<T, E>> {
            Items(self).try_fold(sum, |sum, item| add(sum, item?))
        }
        async fn for_each<F: FnMut(Self::Item)>(self, work: F) { Items(self).for_each(work) }
        async fn try_for_each<F: FnMut(Self::Item) -> Result<(), E>, E>(&mut self, work: F) -> Result<(), E> { Items(self).try_for_each(work) }
        async fn find<P: FnMut(&Self::Item) -> bool>(&mut self, test: P) -> Option<Self::Item> { Items(self).find(test) }
        async fn find_map<F: FnMut(Self::Item) -> Option<T>, T>(&mut self, change: F) -> Option<T> { Items(self).find_map(change) }
        async fn position<P: FnMut(Self::Item) -> bool>(&mut self, test: P) -> Option<usize> { Items(self).position(test) }
        async fn all<P: FnMut(Self::Item) -> bool>(&mut self, test: P) -> bool { Items(self).all(test) }
        async fn any<P: FnMut(Self::Item) -> bool>(&mut self, test: P) -> bool { Items(self).any(test) }
    }
    impl<S: Stream> StreamExt for S {}
}
