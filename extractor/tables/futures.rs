//! Stands for: futures futures_util futures_channel futures_executor

// The traits `Future`, `Stream` and `Sink` have no row here, since futures 0.1 has other traits of
// those names. Each release's source leads to its own, and `unknown.rs` to those of 0.3.
// What needs the names stands in private modules.

pub use self::{executor::{BlockingStream, LocalPool, LocalSpawner, ThreadPool, ThreadPoolBuilder, block_on, block_on_stream}, channel::{mpsc, oneshot}};
pub use self::{future::{FutureExt, TryFuture, TryFutureExt}, sink::SinkExt, stream::{StreamExt, TryStream, TryStreamExt}};
pub use std::task::ready;

macro_rules! select { ($($arms:tt)*) => { $crate::__common::select!(apart [] [] $($arms)*) } }
macro_rules! select_biased { ($($arms:tt)*) => { $crate::select!($($arms)*) } }
macro_rules! join { ($($futures:tt)*) => { $crate::__common::join!(apart outputs [] $($futures)*) } }
macro_rules! try_join { ($($futures:tt)*) => { $crate::__common::join!(apart successes [] $($futures)*) } }
macro_rules! pin_mut { ($($names:tt)*) => { $crate::__common::pin!($($names)*); } }
macro_rules! pending { () => { ::std::model::suspend() } }
macro_rules! poll { ($future:expr $(,)?) => {
    match ::std::model::attempt($future) { ::std::option::Option::Some(output) => ::std::task::Poll::Ready(output), _ => ::std::task::Poll::Pending }
} }
macro_rules! stream_select {
    ($only:expr $(,)?) => { $only };
    ($first:expr, $($rest:tt)*) => { $crate::__common::merge($first, $crate::stream_select!($($rest)*)) };
}
use dlss_common as __common;

pub mod prelude {
    pub use crate::{FutureExt as _, SinkExt as _, StreamExt as _, TryFuture, TryFutureExt as _, TryStream, TryStreamExt as _, future, sink, stream};
}

pub mod future { pub use crate::__futures::*; }
pub mod stream { pub use crate::__streams::*; }
pub mod sink { pub use crate::__sinks::*; }

mod __futures {
    use dlss_common::win;
    use futures_core::{FusedStream, Sink, Stream};
    use std::{any::Any, model::*, pin::Pin, task::{Context, Poll}};

    pub use futures_core::future::{BoxFuture, FusedFuture, LocalBoxFuture, TryFuture};

    #[derive(Clone)] pub struct Ready<T>(T);
    impl<T> Ready<T> { pub fn into_inner(self) -> T { self.0 } }
    impl<T> Future for Ready<T> { type Output = T; fn __run(&mut self) -> T { self.0 } }
    impl<T> FusedFuture for Ready<T> {}
    pub fn ready<T>(value: T) -> Ready<T> { Ready(value) }
    pub fn ok<T, E>(value: T) -> Ready<Result<T, E>> { Ready(Ok(value)) }
    pub fn err<T, E>(error: E) -> Ready<Result<T, E>> { Ready(Err(error)) }
    pub use std::future::{pending, poll_fn};
    pub async fn lazy<F: FnOnce(&mut Context) -> R, R>(work: F) -> R { work(any()) }
    pub async fn poll_immediate<F: Future>(future: F) -> Option<F::Output> { future.now_or_never() }

    macro_rules! __joins { ($($join:ident $try_join:ident($($future:ident: $F:ident),*);)*) => {$(
        pub async fn $join<$($F: Future),*>($($future: $F),*) -> ($($F::Output),*) { crate::join!($($future),*) }
        pub async fn $try_join<$($F: TryFuture<Error = X>,)* X>($($future: $F),*) -> Result<($($F::Ok),*), X> { crate::try_join!($($future),*) }
    )*} }
    __joins! {
        join try_join(a: A, b: B);
        join3 try_join3(a: A, b: B, c: C);
        join4 try_join4(a: A, b: B, c: C, d: D);
        join5 try_join5(a: A, b: B, c: C, d: D, e: E);
    }

    // These run each future in turn. The futures are made at once, as the library makes them.
    pub fn join_all<I: IntoIterator<Item: Future>>(futures: I) -> impl Future<Output = Vec<<I::Item as Future>::Output>> {
        let futures = Vec::from_iter(futures);
        async move { let mut outputs = Vec::new(); for future in futures { outputs.push(beside_others(future)) } outputs }
    }
    pub fn try_join_all<I: IntoIterator<Item = F>, F: TryFuture>(futures: I) -> impl Future<Output = Result<Vec<F::Ok>, F::Error>> {
        let futures = Vec::from_iter(futures);
        async move { let mut outputs = Vec::new(); for future in futures { outputs.push(beside_others(future)?) } Ok(outputs) }
    }

    /// The loser is handed back as it is, so it is paused and not dropped.
    pub async fn select<A: Future, B: Future>(mut first: A, mut second: B) -> Either<(A::Output, B), (B::Output, A)> {
        if any() { Either::Left((win(&mut first), paused(second))) } else { Either::Right((win(&mut second), paused(first))) }
    }
    pub(crate) fn paused<F: Future>(mut future: F) -> F { <&mut F as Future>::__start(&mut &mut future); future }
    pub async fn try_select<A: TryFuture, B: TryFuture>(first: A, second: B) -> Result<Either<(A::Ok, B), (B::Ok, A)>, Either<(A::Error, B), (B::Error, A)>> {
        match select(first, second).await {
            Either::Left((Ok(value), other)) => Ok(Either::Left((value, other))),
            Either::Left((Err(error), other)) => Err(Either::Left((error, other))),
            Either::Right((Ok(value), other)) => Ok(Either::Right((value, other))),
            Either::Right((Err(error), other)) => Err(Either::Right((error, other))),
        }
    }
    pub struct SelectAll<F>(Vec<F>);
    impl<F> SelectAll<F> { pub fn into_inner(self) -> Vec<F> { self.0 } }
    impl<F: Future> Future for SelectAll<F> {
        type Output = (F::Output, usize, Vec<F>);
        fn __run(&mut self) -> Self::Output { (win(&mut self.0.pop().unwrap()), any(), self.0) }
    }
    impl<F> FromIterator<F> for SelectAll<F> { fn from_iter<I: IntoIterator<Item = F>>(futures: I) -> Self { SelectAll(Vec::from_iter(futures)) } }
    pub fn select_all<I: IntoIterator<Item: Future>>(futures: I) -> SelectAll<I::Item> { SelectAll(Vec::from_iter(futures)) }
    pub fn select_ok<I: IntoIterator<Item = F>, F: TryFuture>(futures: I) -> impl Future<Output = Result<(F::Ok, Vec<F>), F::Error>> {
        select_all(futures).map(|(result, _, rest)| Ok((result?, rest)))
    }

    #[derive(Clone, Debug)] pub enum Either<A, B> { Left(A), Right(B) }
    impl<T> Either<T, T> { pub fn into_inner(self) -> T { match self { Either::Left(it) | Either::Right(it) => it } } }
    impl<T, A, B> Either<(T, A), (T, B)> {
        pub fn factor_first(self) -> (T, Either<A, B>) { match self { Either::Left((it, a)) => (it, Either::Left(a)), Either::Right((it, b)) => (it, Either::Right(b)) } }
    }
    impl<T, A, B> Either<(A, T), (B, T)> {
        pub fn factor_second(self) -> (Either<A, B>, T) {
            match self { Either::Left((a, it)) => (Either::Left(a), it), Either::Right((b, it)) => (Either::Right(b), it) }
        }
    }
    impl<A, B> Either<A, B> {
        pub fn as_pin_ref(self: Pin<&Self>) -> Either<Pin<&A>, Pin<&B>> {
            match self.get_ref() { Either::Left(a) => Either::Left(Pin(a)), Either::Right(b) => Either::Right(Pin(b)) }
        }
        pub fn as_pin_mut(self: Pin<&mut Self>) -> Either<Pin<&mut A>, Pin<&mut B>> {
            match self.get_mut() { Either::Left(a) => Either::Left(Pin(a)), Either::Right(b) => Either::Right(Pin(b)) }
        }
    }
    impl<A: Future, B: Future<Output = A::Output>> Future for Either<A, B> {
        type Output = A::Output;
        fn __run(&mut self) -> A::Output { match self { Either::Left(a) => A::__run(a), Either::Right(b) => B::__run(b) } }
        fn __start(&mut self) { match self { Either::Left(a) => A::__start(a), Either::Right(b) => B::__start(b) } }
    }
    impl<A: FusedFuture, B: FusedFuture<Output = A::Output>> FusedFuture for Either<A, B> {}
    impl<A: Stream, B: Stream<Item = A::Item>> Stream for Either<A, B> {
        type Item = A::Item;
        fn __next(&mut self) -> Option<A::Item> { match self { Either::Left(a) => A::__next(a), Either::Right(b) => B::__next(b) } }
    }
    impl<A: Sink<Item>, B: Sink<Item, Error = A::Error>, Item> Sink<Item> for Either<A, B> {
        type Error = A::Error;
        fn __feed(&mut self, item: Item) -> Result<(), A::Error> { match self { Either::Left(a) => A::__feed(a, item), Either::Right(b) => B::__feed(b, item) } }
    }

    pub struct Fuse<F>(Option<F>);
    impl<F> Fuse<F> { pub fn terminated() -> Self { Fuse(None) } }
    impl<F: Future> Future for Fuse<F> {
        type Output = F::Output;
        fn __run(&mut self) -> F::Output { F::__run(self.0.as_mut().unwrap()) }
        fn __start(&mut self) { if let Some(future) = &mut self.0 { F::__start(future) } }
    }
    impl<F: Future> FusedFuture for Fuse<F> {}

    /// Any of its clones may be the one that runs it.
    pub struct Shared<F>(*const F);
    pub struct WeakShared<F>(*const F);
    impl<F: Future> Shared<F> {
        pub fn peek(&self) -> Option<&F::Output> { if polled() { Some(given()) } else { None } }
        pub fn downgrade(&self) -> Option<WeakShared<F>> { maybe(WeakShared(self.0)) }
        pub fn ptr_eq(&self, _: &Self) -> bool { any() }
        pub fn ptr_hash<H>(&self, _: &mut H) {}
        dlss_common::polls! { Option<usize>: strong_count weak_count; }
    }
    impl<F> WeakShared<F> { pub fn upgrade(&self) -> Option<Shared<F>> { maybe(Shared(self.0)) } }
    impl<F> Clone for Shared<F> { fn clone(&self) -> Self { Shared(self.0) } }
    impl<F> Clone for WeakShared<F> { fn clone(&self) -> Self { WeakShared(self.0) } }
    impl<F: Future> Future for Shared<F> { type Output = F::Output; fn __run(&mut self) -> F::Output { copy(&*self.0).await } }
    impl<F: Future> FusedFuture for Shared<F> {}

    pub struct RemoteHandle<T>(pub(crate) Rx<T>);
    impl<T> RemoteHandle<T> { pub fn forget(self) {} }
    impl<T> Future for RemoteHandle<T> { type Output = T; fn __run(&mut self) -> T { dlss_common::receive(&self.0).unwrap() } }

    pub trait FutureExt: Future {
        async fn map<U, F: FnOnce(Self::Output) -> U>(self, change: F) -> U { change(self.await) }
        async fn map_into<U>(self) -> U where Self::Output: Into<U> { self.await.into() }
        async fn then<U: Future, F: FnOnce(Self::Output) -> U>(self, next: F) -> U::Output { next(self.await).await }
        async fn inspect<F: FnOnce(&Self::Output)>(self, see: F) -> Self::Output { let output = self.await; see(&output); output }
        async fn flatten<U: Future>(self) -> U::Output where Self: Future<Output = U> { self.await.await }
        async fn unit_error(self) -> Result<Self::Output, ()> { Ok(self.await) }
        async fn never_error(self) -> Result<Self::Output, std::convert::Infallible> { Ok(self.await) }
        async fn catch_unwind(self) -> Result<Self::Output, Box<dyn Any>> { if any() { Ok(self.await) } else { Err(any()) } }
        fn left_future<B>(self) -> Either<Self, B> { Either::Left(self) }
        fn right_future<A>(self) -> Either<A, Self> { Either::Right(self) }
        fn into_stream(self) -> impl FusedStream<Item = Self::Output> { crate::stream::once(self) }
        fn flatten_stream<S: Stream>(self) -> impl FusedStream<Item = S::Item> where Self: Future<Output = S> { crate::StreamExt::flatten(self.into_stream()) }
        fn fuse(self) -> Fuse<Self> { Fuse(Some(self)) }
        #[assumes("a shared future that has not ended is not dropped under a lock that its destructors take")]
        fn shared(self) -> Shared<Self> { Shared(allocate(self)) }
        fn remote_handle(self) -> (impl Future<Output = ()>, RemoteHandle<Self::Output>) {
            let (tx, rx) = unbounded();
            (async move { tx.send(self.await, Wait::Never); }, RemoteHandle(rx))
        }
        fn boxed(self) -> BoxFuture<Self::Output> { Box::pin(self) }
        fn boxed_local(self) -> BoxFuture<Self::Output> { Box::pin(self) }
        fn poll_unpin(&mut self, context: &mut Context) -> Poll<Self::Output> { Future::poll(Pin(self), context) }
        fn now_or_never(mut self) -> Option<Self::Output> { if polled() { Some(win(&mut self)) } else { Self::__start(&mut self); None } }
    }
    impl<F: Future> FutureExt for F {}

    pub trait TryFutureExt: TryFuture {
        async fn map_ok<T, F: FnOnce(Self::Ok) -> T>(self, change: F) -> Result<T, Self::Error> { self.await.map(change) }
        async fn map_err<E, F: FnOnce(Self::Error) -> E>(self, change: F) -> Result<Self::Ok, E> { self.await.map_err(change) }
        async fn map_ok_or_else<T, E: FnOnce(Self::Error) -> T, F: FnOnce(Self::Ok) -> T>(self, other: E, change: F) -> T { self.await.map_or_else(other, change) }
        async fn ok_into<U>(self) -> Result<U, Self::Error> where Self::Ok: Into<U> { self.await.map(Into::into) }
        async fn err_into<E>(self) -> Result<Self::Ok, E> where Self::Error: Into<E> { self.await.map_err(Into::into) }
        async fn and_then<U: TryFuture<Error = Self::Error>, F: FnOnce(Self::Ok) -> U>(self, next: F) -> Result<U::Ok, Self::Error> {
            self.await.and_then(move |it| next(it).await)
        }
        async fn or_else<U: TryFuture<Ok = Self::Ok>, F: FnOnce(Self::Error) -> U>(self, next: F) -> Result<Self::Ok, U::Error> {
            self.await.or_else(move |it| next(it).await)
        }
        async fn inspect_ok<F: FnOnce(&Self::Ok)>(self, see: F) -> Result<Self::Ok, Self::Error> { self.await.inspect(see) }
        async fn inspect_err<F: FnOnce(&Self::Error)>(self, see: F) -> Result<Self::Ok, Self::Error> { self.await.inspect_err(see) }
        async fn unwrap_or_else<F: FnOnce(Self::Error) -> Self::Ok>(self, other: F) -> Self::Ok { self.await.unwrap_or_else(other) }
        async fn try_flatten<T>(self) -> Result<T, Self::Error> where Self::Ok: Future<Output = Result<T, Self::Error>> { self.await.and_then(|it| it.await) }
        fn try_flatten_stream<T>(self) -> impl FusedStream<Item = Result<T, Self::Error>> where Self::Ok: Stream<Item = Result<T, Self::Error>> {
            crate::TryStreamExt::try_flatten(crate::stream::once(self))
        }
        fn into_future(self) -> Self { self }
        fn compat(self) -> futures::compat::Compat<Self>;
        fn flatten_sink<Item>(self) -> impl Sink<Item, Error = Self::Error> where Self::Ok: Sink<Item>;
        fn try_poll_unpin(&mut self, context: &mut Context) -> Poll<Result<Self::Ok, Self::Error>> { Future::poll(Pin(self), context) }
    }
    impl<F: TryFuture> TryFutureExt for F {}
}

mod __streams {
    use crate::future::Either;
    use dlss_common::{Items, generate, stream};
    use futures_core::{Sink, Stream, TryFuture};
    use std::{any::Any, model::*, pin::Pin, task::{Context, Poll}};

    pub use futures_core::stream::{BoxStream, FusedStream, LocalBoxStream, TryStream};

    /// What gives access to the stream inside.
    macro_rules! __wrapper { ($Inner:ident) => {
        pub fn get_ref(&self) -> &$Inner { &self.0 }
        pub fn get_mut(&mut self) -> &mut $Inner { &mut self.0 }
        pub fn get_pin_mut(self: Pin<&mut Self>) -> Pin<&mut $Inner> { Pin(&mut self.get_mut().0) }
        pub fn into_inner(self) -> $Inner { self.0 }
    } }

    #[derive(Clone)] pub struct Iter<I>(I);
    impl<I> Iter<I> { __wrapper!(I); }
    impl<I: Iterator> Stream for Iter<I> { type Item = I::Item; fn __next(&mut self) -> Option<I::Item> { self.0.next() } }
    pub fn iter<I: IntoIterator>(items: I) -> Iter<I::IntoIter> { Iter(items.into_iter()) }
    pub fn once<F: Future>(future: F) -> impl FusedStream<Item = F::Output> { stream(std::iter::once(future).map(|it| it.await)) }
    pub fn empty<T>() -> impl FusedStream<Item = T> { generate(|| None) }
    pub fn pending<T>() -> impl FusedStream<Item = T> { generate(|| std::future::pending().await) }
    pub fn repeat<T: Clone>(item: T) -> impl FusedStream<Item = T> { stream(std::iter::repeat(item)) }
    pub fn repeat_with<T, F: FnMut() -> T>(make: F) -> impl FusedStream<Item = T> { stream(std::iter::repeat_with(make)) }
    pub fn poll_fn<T, F: FnMut(&mut Context) -> Poll<Option<T>>>(mut poll: F) -> impl FusedStream<Item = T> { generate(move || std::future::poll_fn(&mut poll).await) }
    pub fn unfold<S, F: FnMut(S) -> U, U: Future<Output = Option<(T, S)>>, T>(state: S, mut step: F) -> impl FusedStream<Item = T> {
        let mut state = Some(state);
        generate(move || { let (item, next) = step(state.take()?).await?; state = Some(next); Some(item) })
    }
    pub fn try_unfold<S, F: FnMut(S) -> U, U: TryFuture<Ok = Option<(T, S)>>, T>(state: S, mut step: F) -> impl FusedStream<Item = Result<T, U::Error>> {
        let mut state = Some(state);
        generate(move || Some(step(state.take()?).await.transpose()?.map(|(item, next)| { state = Some(next); item })))
    }
    pub use dlss_common::merge as select;

    pub struct Fuse<S>(S);
    impl<S> Fuse<S> { __wrapper!(S); pub fn is_done(&self) -> bool { polled() } }
    impl<S: Stream> Stream for Fuse<S> {
        type Item = S::Item;
        fn poll_next(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<S::Item>> { S::poll_next(Pin(&mut self.get_mut().0), context) }
        fn __next(&mut self) -> Option<S::Item> { self.0.__next() }
    }
    impl<S: Stream> FusedStream for Fuse<S> {}
    impl<S: Sink<Item>, Item> Sink<Item> for Fuse<S> { futures_core::__forwards! { S = |it| &mut it.0 } }

    pub struct Peekable<S: Stream>(S, Option<S::Item>);
    impl<S: Stream> Peekable<S> {
        __wrapper!(S);
        fn fill(&mut self) -> &mut Option<S::Item> { if let None = self.1 { write(&mut self.1, self.0.__next()) } &mut self.1 }
        pub async fn peek(self: Pin<&mut Self>) -> Option<&S::Item> { self.get_mut().fill().as_ref() }
        pub async fn peek_mut(self: Pin<&mut Self>) -> Option<&mut S::Item> { self.get_mut().fill().as_mut() }
        pub fn poll_peek(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<&S::Item>> { self.poll_peek_mut(context).map(|it| it.map(|it| &*it)) }
        pub fn poll_peek_mut(self: Pin<&mut Self>, context: &mut Context) -> Poll<Option<&mut S::Item>> {
            S::poll_next(Pin(&mut self.get_mut().0), context).map(|item| { self.get_mut().1 = item; self.get_mut().1.as_mut() })
        }
        pub async fn next_if<F: FnOnce(&S::Item) -> bool>(self: Pin<&mut Self>, test: F) -> Option<S::Item> { self.get_mut().fill().take_if(move |it| test(it)) }
        pub async fn next_if_eq<T>(self: Pin<&mut Self>, _: &T) -> Option<S::Item> { self.get_mut().fill().take_if(|_| any()) }
    }
    impl<S: Stream> Stream for Peekable<S> { type Item = S::Item; fn __next(&mut self) -> Option<S::Item> { self.fill().take() } }
    impl<S: Stream> FusedStream for Peekable<S> {}
    impl<S: Stream + Sink<Item>, Item> Sink<Item> for Peekable<S> { futures_core::__forwards! { S = |it| &mut it.0 } }

    // The lock that the two halves share is held only within a poll.
    pub struct SplitStream<S>(*mut S);
    pub struct SplitSink<S, Item>(*mut S);
    impl<S> SplitStream<S> {
        pub fn reunite<Item>(self, _: SplitSink<S, Item>) -> Result<S, futures::stream::ReuniteError<S, Item>> { Ok(copy(&*self.0)) }
        pub fn is_pair_of<Item>(&self, _: &SplitSink<S, Item>) -> bool { any() }
    }
    impl<S, Item> SplitSink<S, Item> {
        pub fn reunite(self, other: SplitStream<S>) -> Result<S, futures::stream::ReuniteError<S, Item>> { other.reunite(self) }
        pub fn is_pair_of(&self, _: &SplitStream<S>) -> bool { any() }
    }
    impl<S: Stream> Stream for SplitStream<S> { type Item = S::Item; fn __next(&mut self) -> Option<S::Item> { S::__next(&mut *self.0) } }
    impl<S: Sink<Item>, Item> Sink<Item> for SplitSink<S, Item> { futures_core::__forwards! { S = |it| &mut *it.0 } }

    /// Sets of futures or streams. Whoever waits for the next item runs one member.
    macro_rules! __sets { ($($(#[$mark:meta])* $Set:ident<$Member:ident: $Trait:ident> -> $item:ty = |$this:ident| $next:expr;)*) => {$(
        $(#[$mark])* pub struct $Set<$Member>([$Member], Option<$Member>);
        impl<$Member> $Set<$Member> {
            pub fn new() -> Self { $Set(std::model::empty(), None) }
            pub fn push(&self, member: $Member) { push(&mut self.0, member) }
            pub fn len(&self) -> usize { any() }
            pub fn is_empty(&self) -> bool { is_empty(&self.0) }
            pub fn clear(&mut self) { take_all(&mut self.0); }
            pub fn iter(&self) -> std::slice::Iter<$Member> { self.0.iter() }
            pub fn iter_mut(&mut self) -> std::slice::IterMut<$Member> { self.0.iter_mut() }
        }
        impl<$Member: $Trait> Stream for $Set<$Member> { type Item = $item; fn __next(&mut self) -> Option<$item> { let $this = self; $next } }
        impl<$Member: $Trait> FusedStream for $Set<$Member> {}
        impl<$Member> Default for $Set<$Member> { fn default() -> Self { Self::new() } }
        impl<$Member> std::fmt::Debug for $Set<$Member> {}
        impl<$Member> Extend<$Member> for $Set<$Member> { fn extend<I: IntoIterator<Item = $Member>>(&mut self, members: I) { fill(&mut self.0, members) } }
        impl<$Member> FromIterator<$Member> for $Set<$Member> {
            fn from_iter<I: IntoIterator<Item = $Member>>(members: I) -> Self { let mut set = Self::new(); fill(&mut set.0, members); set }
        }
        impl<$Member> IntoIterator for $Set<$Member> {
            type Item = $Member;
            type IntoIter = std::iter::Fuse<Members<$Member>>;
            fn into_iter(self) -> Self::IntoIter { Members(self.0).fuse() }
        }
        impl<$Member> IntoIterator for &$Set<$Member> {
            type Item = &$Member; type IntoIter = std::slice::Iter<$Member>; fn into_iter(self) -> Self::IntoIter { self.iter() }
        }
    )*} }
    __sets! {
        #[cell] FuturesUnordered<F: Future> -> F::Output = |it| next_of(&mut it.1, || pop_first(&mut it.0));
        FuturesOrdered<F: Future> -> F::Output = |it| next_of(&mut it.1, || pop_first(&mut it.0));
        SelectAll<S: Stream> -> S::Item = |it| { let member = some_mut(&mut it.0)?; within(Manner::Cancellable, move || S::__next(member)) };
    }
    std::iterators! { Members<T>([T]) -> T = |it| pop_first(&mut it.0); }
    impl<F> FuturesUnordered<F> {
        pub fn iter_pin_ref(self: Pin<&Self>) -> impl Iterator<Item = Pin<&F>> { self.get_ref().iter().map(Pin) }
        pub fn iter_pin_mut(self: Pin<&mut Self>) -> impl Iterator<Item = Pin<&mut F>> { self.get_mut().iter_mut().map(Pin) }
    }
    impl<F> FuturesOrdered<F> {
        pub fn push_back(&mut self, future: F) { self.push(future) }
        pub fn push_front(&mut self, future: F) { self.push(future) }
    }
    pub fn select_all<I: IntoIterator<Item: Stream>>(streams: I) -> SelectAll<I::Item> { SelectAll::from_iter(streams) }
    pub mod futures_unordered { pub use super::FuturesUnordered; }

    /// Runs one of several futures. Until the next call, another that has begun is left where it waits.
    fn next_of<U: Future, F: FnMut() -> Option<U>>(begun: &mut Option<U>, mut next: F) -> Option<U::Output> {
        resume();
        *begun = None;
        let output = beside_others(next()?);
        if any() && let Some(future) = within(Manner::Cancellable, || next()) { *begun = Some(crate::future::paused(future)) }
        Some(output)
    }
    struct Buffered<S, U>(S, Option<U>);
    impl<S: Stream<Item = U>, U: Future> Stream for Buffered<S, U> {
        type Item = U::Output;
        fn __next(&mut self) -> Option<U::Output> { next_of(&mut self.1, || self.0.__next()) }
    }
    impl<S: Stream<Item = U>, U: Future> FusedStream for Buffered<S, U> {}
    pub mod select_all { pub use super::{SelectAll, select_all}; }

    // An adaptor that runs several futures at once runs each in turn here.
    pub trait StreamExt: Stream {
        #[advances] async fn next(&mut self) -> Option<Self::Item> { Self::__next(self) }
        async fn select_next_some(&mut self) -> Self::Item { Self::__next(self).unwrap() }
        async fn into_future(mut self) -> (Option<Self::Item>, Self) { (self.__next(), self) }
        fn poll_next_unpin(&mut self, context: &mut Context) -> Poll<Option<Self::Item>> { Self::poll_next(Pin(self), context) }
        fn by_ref(&mut self) -> &mut Self { self }
        fn fuse(self) -> Fuse<Self> { Fuse(self) }
        fn peekable(self) -> Peekable<Self> { Peekable(self, None) }
        fn boxed(self) -> BoxStream<Self::Item> { Box::pin(self) }
        fn boxed_local(self) -> BoxStream<Self::Item> { Box::pin(self) }
        fn left_stream<B>(self) -> Either<Self, B> { Either::Left(self) }
        fn right_stream<A>(self) -> Either<A, Self> { Either::Right(self) }
        #[assumes("a stream that is split is not dropped under a lock that its destructors take")]
        fn split<Item>(self) -> (SplitSink<Self, Item>, SplitStream<Self>) where Self: Sink<Item> { let whole = allocate(self); (SplitSink(whole), SplitStream(whole)) }

        fn map<T, F: FnMut(Self::Item) -> T>(mut self, mut change: F) -> impl FusedStream<Item = T> { generate(move || Some(change(self.__next()?))) }
        fn then<U: Future, F: FnMut(Self::Item) -> U>(mut self, mut change: F) -> impl FusedStream<Item = U::Output> {
            generate(move || Some(change(self.__next()?).await))
        }
        fn inspect<F: FnMut(&Self::Item)>(self, see: F) -> impl FusedStream<Item = Self::Item> { stream(Items(self).inspect(see)) }
        fn enumerate(self) -> impl FusedStream<Item = (usize, Self::Item)> { stream(Items(self).enumerate()) }
        fn filter<U: Future<Output = bool>, F: FnMut(&Self::Item) -> U>(self, mut test: F) -> impl FusedStream<Item = Self::Item> {
            stream(Items(self).filter(move |it| test(it).await))
        }
        fn filter_map<U: Future<Output = Option<T>>, T, F: FnMut(Self::Item) -> U>(self, mut change: F) -> impl FusedStream<Item = T> {
            stream(Items(self).filter_map(move |it| change(it).await))
        }
        fn skip_while<U: Future<Output = bool>, F: FnMut(&Self::Item) -> U>(self, mut test: F) -> impl FusedStream<Item = Self::Item> {
            stream(Items(self).skip_while(move |it| test(it).await))
        }
        fn take_while<U: Future<Output = bool>, F: FnMut(&Self::Item) -> U>(self, mut test: F) -> impl FusedStream<Item = Self::Item> {
            stream(Items(self).take_while(move |it| test(it).await))
        }
        fn scan<S, B, U: Future<Output = Option<B>>, F: FnMut(&mut S, Self::Item) -> U>(mut self, mut state: S, mut step: F) -> impl FusedStream<Item = B> {
            generate(move || step(&mut state, self.__next()?).await)
        }
        fn take_until<U: Future>(mut self, mut end: U) -> impl FusedStream<Item = Self::Item> {
            generate(move || within(Manner::Cancellable, || if any() { self.__next() } else { U::__run(&mut end); None }))
        }
        fn flat_map<U: Stream, F: FnMut(Self::Item) -> U>(self, mut change: F) -> impl FusedStream<Item = U::Item> {
            stream(Items(self).flat_map(move |it| Items(change(it))))
        }
        fn flat_map_unordered<U: Stream, F: FnMut(Self::Item) -> U>(self, _: impl Sized, change: F) -> impl FusedStream<Item = U::Item> {
            StreamExt::flat_map(self, change)
        }
        fn flatten<U: Stream>(self) -> impl FusedStream<Item = U::Item> where Self: Stream<Item = U> { stream(Items(self).flat_map(Items)) }
        fn flatten_unordered<U: Stream>(self, _: impl Sized) -> impl FusedStream<Item = U::Item> where Self: Stream<Item = U> { StreamExt::flatten(self) }
        #[limits] fn buffered<U: Future>(self, _: usize) -> impl FusedStream<Item = U::Output> where Self: Stream<Item = U> { Buffered(self, None) }
        #[limits] fn buffer_unordered<U: Future>(self, limit: usize) -> impl FusedStream<Item = U::Output> where Self: Stream<Item = U> { self.buffered(limit) }
        #[limits] fn take(self, count: usize) -> impl FusedStream<Item = Self::Item> { stream(Items(self).take(count)) }
        fn skip(self, _: usize) -> Fuse<Self> { Fuse(self) }
        fn cycle(self) -> Fuse<Self> { Fuse(self) }
        fn zip<S: Stream>(self, other: S) -> impl FusedStream<Item = (Self::Item, S::Item)> { stream(Items(self).zip(Items(other))) }
        fn chain<S: Stream<Item = Self::Item>>(self, other: S) -> impl FusedStream<Item = Self::Item> { stream(Items(self).chain(Items(other))) }
        fn chunks(self, _: usize) -> impl FusedStream<Item = Vec<Self::Item>> { StreamExt::map(self, |it| vec![it]) }
        fn ready_chunks(self, size: usize) -> impl FusedStream<Item = Vec<Self::Item>> { self.chunks(size) }
        fn catch_unwind(self) -> impl FusedStream<Item = Result<Self::Item, Box<dyn Any>>> { StreamExt::map(self, |it| if any() { Ok(it) } else { Err(any()) }) }

        async fn collect<C: Default + Extend<Self::Item>>(self) -> C { let mut all = C::default(); all.extend(Items(self)); all }
        async fn unzip<A, B, FromA: Default + Extend<A>, FromB: Default + Extend<B>>(self) -> (FromA, FromB) where Self: Stream<Item = (A, B)> { Items(self).unzip() }
        async fn concat(self) -> Self::Item { Items(self).last().unwrap() }
        async fn count(self) -> usize { Items(self).count() }
        async fn fold<T, U: Future<Output = T>, F: FnMut(T, Self::Item) -> U>(self, sum: T, mut add: F) -> T { Items(self).fold(sum, |sum, it| add(sum, it).await) }
        async fn any<U: Future<Output = bool>, F: FnMut(Self::Item) -> U>(self, mut test: F) -> bool { Items(self).any(|it| test(it).await) }
        async fn all<U: Future<Output = bool>, F: FnMut(Self::Item) -> U>(self, mut test: F) -> bool { Items(self).all(|it| test(it).await) }
        async fn for_each<U: Future<Output = ()>, F: FnMut(Self::Item) -> U>(mut self, mut work: F) { while let Some(item) = self.__next() { work(item).await } }
        #[limits] async fn for_each_concurrent<U: Future<Output = ()>, F: FnMut(Self::Item) -> U>(mut self, _: impl Sized, mut work: F) {
            while let Some(item) = self.__next() { beside_others(work(item)) }
        }
        async fn forward<S: Sink<T, Error = E>, T, E>(mut self, mut sink: S) -> Result<(), E> where Self: Stream<Item = Result<T, E>> {
            while let Some(item) = self.__next() { sink.__feed(item?)? }
            crate::SinkExt::close(&mut sink).await
        }
    }
    impl<S: Stream> StreamExt for S {}

    pub trait TryStreamExt: TryStream {
        #[advances] async fn try_next(&mut self) -> Result<Option<Self::Ok>, Self::Error> { Self::__next(self).transpose() }
        fn try_poll_next_unpin(&mut self, context: &mut Context) -> Poll<Option<Result<Self::Ok, Self::Error>>> { Self::poll_next(Pin(self), context) }
        fn into_stream(self) -> Self { self }
        fn compat(self) -> futures::compat::Compat<Self>;
        fn into_async_read(self) -> futures::stream::IntoAsyncRead<Self>;

        fn map_ok<T, F: FnMut(Self::Ok) -> T>(self, mut change: F) -> impl FusedStream<Item = Result<T, Self::Error>> { self.map(move |it| it.map(&mut change)) }
        fn map_err<E, F: FnMut(Self::Error) -> E>(self, mut change: F) -> impl FusedStream<Item = Result<Self::Ok, E>> { self.map(move |it| it.map_err(&mut change)) }
        fn err_into<E>(self) -> impl FusedStream<Item = Result<Self::Ok, E>> where Self::Error: Into<E> { self.map(|it| it.map_err(Into::into)) }
        fn inspect_ok<F: FnMut(&Self::Ok)>(self, mut see: F) -> impl FusedStream<Item = Result<Self::Ok, Self::Error>> { self.map(move |it| it.inspect(&mut see)) }
        fn inspect_err<F: FnMut(&Self::Error)>(self, mut see: F) -> impl FusedStream<Item = Result<Self::Ok, Self::Error>> {
            self.map(move |it| it.inspect_err(&mut see))
        }
        fn and_then<U: TryFuture<Error = Self::Error>, F: FnMut(Self::Ok) -> U>(self, mut next: F) -> impl FusedStream<Item = Result<U::Ok, Self::Error>> {
            self.map(move |it| it.and_then(|it| next(it).await))
        }
        fn or_else<U: TryFuture<Ok = Self::Ok>, F: FnMut(Self::Error) -> U>(self, mut next: F) -> impl FusedStream<Item = Result<Self::Ok, U::Error>> {
            self.map(move |it| it.or_else(|it| next(it).await))
        }
        fn try_filter<U: Future<Output = bool>, F: FnMut(&Self::Ok) -> U>(self, mut test: F) -> impl FusedStream<Item = Result<Self::Ok, Self::Error>> {
            self.inspect_ok(move |it| { test(it).await; })
        }
        fn try_skip_while<U: TryFuture<Ok = bool, Error = Self::Error>, F: FnMut(&Self::Ok) -> U>(self, mut test: F) -> impl FusedStream<Item = Result<Self::Ok, Self::Error>> {
            self.inspect_ok(move |it| { test(it).await; })
        }
        fn try_take_while<U: TryFuture<Ok = bool, Error = Self::Error>, F: FnMut(&Self::Ok) -> U>(self, test: F) -> impl FusedStream<Item = Result<Self::Ok, Self::Error>> {
            self.try_skip_while(test).take(any())
        }
        fn try_filter_map<U: TryFuture<Ok = Option<T>, Error = Self::Error>, F: FnMut(Self::Ok) -> U, T>(self, mut change: F) -> impl FusedStream<Item = Result<T, Self::Error>> {
            stream(Items(self).filter_map(move |it| it.and_then(|it| change(it).await).transpose()))
        }
        fn try_flatten<T, E>(mut self) -> impl FusedStream<Item = Result<T, E>> where Self::Ok: Stream<Item = Result<T, E>> {
            generate(move || match self.__next()? { Ok(mut inner) => inner.__next(), Err(_) => Some(Err(any())) })
        }
        fn try_flatten_unordered<T, E>(self, _: impl Sized) -> impl FusedStream<Item = Result<T, E>> where Self::Ok: Stream<Item = Result<T, E>> { self.try_flatten() }
        #[limits] fn try_buffered<T>(self, _: usize) -> impl FusedStream<Item = Result<T, Self::Error>> where Self::Ok: Future<Output = Result<T, Self::Error>> {
            self.map(|it| it.and_then(beside_others))
        }
        #[limits] fn try_buffer_unordered<T>(self, limit: usize) -> impl FusedStream<Item = Result<T, Self::Error>> where Self::Ok: Future<Output = Result<T, Self::Error>> {
            self.try_buffered(limit)
        }
        fn try_chunks(self, _: usize) -> impl FusedStream<Item = Result<Vec<Self::Ok>, futures::stream::TryChunksError<Self::Ok, Self::Error>>> {
            self.map(|it| it.map(|it| vec![it]).map_err(|_| any()))
        }
        fn try_ready_chunks(self, size: usize) -> impl FusedStream<Item = Result<Vec<Self::Ok>, futures::stream::TryChunksError<Self::Ok, Self::Error>>> {
            self.try_chunks(size)
        }

        async fn try_for_each<U: TryFuture<Ok = (), Error = Self::Error>, F: FnMut(Self::Ok) -> U>(mut self, mut work: F) -> Result<(), Self::Error> {
            while let Some(item) = self.__next() { work(item?).await? }
            Ok(())
        }
        #[limits] async fn try_for_each_concurrent<U: TryFuture<Ok = (), Error = Self::Error>, F: FnMut(Self::Ok) -> U>(mut self, _: impl Sized, mut work: F) -> Result<(), Self::Error> {
            while let Some(item) = self.__next() { beside_others(work(item?))? }
            Ok(())
        }
        async fn try_fold<T, U: TryFuture<Ok = T, Error = Self::Error>, F: FnMut(T, Self::Ok) -> U>(mut self, mut sum: T, mut add: F) -> Result<T, Self::Error> {
            while let Some(item) = self.__next() { sum = add(sum, item?).await? }
            Ok(sum)
        }
        async fn try_collect<C: Default + Extend<Self::Ok>>(mut self) -> Result<C, Self::Error> {
            let mut all = C::default();
            while let Some(item) = self.__next() { all.extend(Some(item?)) }
            Ok(all)
        }
        async fn try_concat(self) -> Result<Self::Ok, Self::Error> { Items(self).last().unwrap() }
        async fn try_any<U: Future<Output = bool>, F: FnMut(Self::Ok) -> U>(mut self, mut test: F) -> Result<bool, Self::Error> {
            while let Some(item) = self.__next() { test(item?).await; if any() { break } }
            Ok(any())
        }
        async fn try_all<U: Future<Output = bool>, F: FnMut(Self::Ok) -> U>(self, test: F) -> Result<bool, Self::Error> { self.try_any(test).await }
    }
    impl<S: TryStream> TryStreamExt for S {}
}

mod __sinks {
    use crate::future::Either;
    use futures_core::{Sink, Stream, __settle};
    use std::{model::*, pin::Pin, task::{Context, Poll}};

    /// A sink whose items a closure takes, waiting as it has to.
    struct Fed<F>(F);
    impl<F: FnMut(Item) -> Result<(), E>, Item, E> Sink<Item> for Fed<F> {
        type Error = E;
        fn start_send(self: Pin<&mut Self>, item: Item) -> Result<(), E> { within(Manner::Cancellable, move || self.get_mut().__feed(item)) }
        fn __feed(&mut self, item: Item) -> Result<(), E> { (self.0)(item) }
    }
    fn feed<Item, E, F: FnMut(Item) -> Result<(), E>>(take: F) -> Fed<F> { Fed(take) }

    pub trait SinkExt<Item>: Sink<Item> {
        async fn feed(&mut self, item: Item) -> Result<(), Self::Error> { Self::__feed(self, item) }
        async fn send(&mut self, item: Item) -> Result<(), Self::Error> { Self::__feed(self, item)?; __settle(Self::poll_flush(Pin(self), any())) }
        async fn flush(&mut self) -> Result<(), Self::Error> { __settle(Self::poll_flush(Pin(self), any())) }
        async fn close(&mut self) -> Result<(), Self::Error> { __settle(Self::poll_close(Pin(self), any())) }
        async fn send_all<S: Stream<Item = Result<Item, Self::Error>>>(&mut self, items: &mut S) -> Result<(), Self::Error> {
            while let Some(item) = S::__next(items) { Self::__feed(self, item?)? }
            __settle(Self::poll_flush(Pin(self), any()))
        }
        fn poll_ready_unpin(&mut self, context: &mut Context) -> Poll<Result<(), Self::Error>> { Self::poll_ready(Pin(self), context) }
        fn start_send_unpin(&mut self, item: Item) -> Result<(), Self::Error> { Self::start_send(Pin(self), item) }
        fn poll_flush_unpin(&mut self, context: &mut Context) -> Poll<Result<(), Self::Error>> { Self::poll_flush(Pin(self), context) }
        fn poll_close_unpin(&mut self, context: &mut Context) -> Poll<Result<(), Self::Error>> { Self::poll_close(Pin(self), context) }

        fn buffer(self, _: usize) -> Self { self }
        fn compat(self) -> futures::compat::CompatSink<Self, Item>;
        fn left_sink<B>(self) -> Either<Self, B> { Either::Left(self) }
        fn right_sink<A>(self) -> Either<A, Self> { Either::Right(self) }
        fn with<T, U: Future<Output = Result<Item, E>>, F: FnMut(T) -> U, E: From<Self::Error>>(mut self, mut change: F) -> impl Sink<T, Error = E> {
            feed(move |item: T| self.__feed(change(item).await?).map_err(E::from))
        }
        fn with_flat_map<T, S: Stream<Item = Result<Item, Self::Error>>, F: FnMut(T) -> S>(mut self, mut change: F) -> impl Sink<T, Error = Self::Error> {
            feed(move |item: T| SinkExt::send_all(&mut self, &mut change(item)).await)
        }
        fn sink_map_err<E, F: FnOnce(Self::Error) -> E>(mut self, change: F) -> impl Sink<Item, Error = E> { feed(move |item| self.__feed(item).map_err(copy(&change))) }
        fn sink_err_into<E>(self) -> impl Sink<Item, Error = E> where Self::Error: Into<E> { self.sink_map_err(Into::into) }
        fn fanout<S: Sink<Item, Error = Self::Error>>(mut self, mut other: S) -> impl Sink<Item, Error = Self::Error> where Item: Clone {
            feed(move |item: Item| self.__feed(item.clone()).and_then(|()| other.__feed(item)))
        }
    }
    impl<S: Sink<Item>, Item> SinkExt<Item> for S {}
}

pub mod lock {
    use std::{model::*, sync::Arc};

    std::lock_of!(#[lock(async)] Mutex);
    dlss_common::guards! { MutexGuard<T> => T; MappedMutexGuard<T, U> => U; OwnedMutexGuard<T> => T, Arc<Mutex<T>>; }
    impl<T> Mutex<T> {
        dlss_common::takes! {
            &Self, Exclusive -> MutexGuard<T> = |this, hold| MutexGuard(&mut this.0, hold) => { suspends: lock; tries: try_lock; }
            Arc<Self>, Exclusive -> OwnedMutexGuard<T> = |this, hold| OwnedMutexGuard(&mut (*this).0, hold, this) => { suspends: lock_owned; }
            &Arc<Self>, Exclusive -> OwnedMutexGuard<T> = |this, hold| OwnedMutexGuard(&mut (**this).0, hold, Arc::clone(this)) => { tries: try_lock_owned; }
        }
    }
    impl<T> MutexGuard<T> { dlss_common::maps! { [&mut] T => MappedMutexGuard<T, Part> } }
    impl<T, U> MappedMutexGuard<T, U> { dlss_common::maps! { [&mut] U => MappedMutexGuard<T, Part> } }
}

pub mod channel {
    pub mod mpsc {
        use std::{model::*, pin::Pin, task::{Context, Poll}};

        dlss_common::errors! { SendError, RecvError, TrySendError<T>(T); TryRecvError { Empty, Closed } }
        impl SendError { pub fn is_full(&self) -> bool; pub fn is_disconnected(&self) -> bool; }
        impl TryRecvError { pub fn is_empty(&self) -> bool; pub fn is_closed(&self) -> bool; }
        impl<T> TrySendError<T> {
            pub fn is_full(&self) -> bool { any() }
            pub fn is_disconnected(&self) -> bool { any() }
            pub fn into_inner(self) -> T { self.0 }
            pub fn into_send_error(self) -> SendError { SendError }
        }

        pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) { let (tx, rx) = bounded(capacity); (Sender(tx), Receiver(rx)) }
        pub fn unbounded<T>() -> (UnboundedSender<T>, UnboundedReceiver<T>) { let (tx, rx) = std::model::unbounded(); (UnboundedSender(tx), UnboundedReceiver(rx)) }

        macro_rules! __channel { ($Sender:ident $try_send:ident $Receiver:ident, |$tx:ident, $message:ident| $feed:expr) => {
            dlss_common::ends! { $Sender(Tx<T>) }
            impl<T> $Sender<T> {
                pub fn $try_send(&self, message: T) -> Result<(), TrySendError<T>> { dlss_common::post(&self.0, message, Wait::Never).map_err(TrySendError) }
                pub fn start_send(&mut self, message: T) -> Result<(), SendError> { dlss_common::post(&self.0, message, Wait::Never).map_err(|_| SendError) }
                pub fn poll_ready(&self, _: &mut Context) -> Poll<Result<(), SendError>> { polled() }
                pub fn close_channel(&self) { self.0.close() }
                pub fn disconnect(&mut self) { self.0 = any() }
                pub fn same_receiver(&self, _: &Self) -> bool { any() }
                pub fn is_connected_to(&self, _: &$Receiver<T>) -> bool { any() }
                pub fn hash_receiver<H>(&self, _: &mut H) {}
                dlss_common::polls! { bool: is_closed is_empty; usize: len; }
            }
            impl<T> futures_core::Sink<T> for $Sender<T> {
                type Error = SendError;
                fn start_send(self: Pin<&mut Self>, message: T) -> Result<(), SendError> { $Sender::start_send(self.get_mut(), message) }
                fn poll_close(self: Pin<&mut Self>, _: &mut Context) -> Poll<Result<(), SendError>> { self.get_mut().disconnect(); Poll::Ready(Ok(())) }
                fn __feed(&mut self, $message: T) -> Result<(), SendError> { let $tx = &self.0; $feed.map_err(|_| SendError) }
            }

            pub struct $Receiver<T>(Rx<T>);
            impl<T> std::fmt::Debug for $Receiver<T> {}
            dlss_common::streams!($Receiver);
            impl<T> $Receiver<T> {
                pub async fn recv(&mut self) -> Result<T, RecvError> { dlss_common::receive(&self.0).ok_or(RecvError) }
                pub fn try_recv(&mut self) -> Result<T, TryRecvError> { self.0.receive(Wait::Never).ok_or(any()) }
                pub fn try_next(&mut self) -> Result<Option<T>, TryRecvError> { if polled() { Ok(self.0.receive(Wait::Never)) } else { Err(any()) } }
                pub fn close(&mut self) { self.0.close() }
            }
        } }
        __channel! { Sender try_send Receiver, |tx, message| dlss_common::send(tx, message) }
        __channel! { UnboundedSender unbounded_send UnboundedReceiver, |tx, message| dlss_common::post(tx, message, Wait::Never) }
        impl<T> futures_core::Sink<T> for &UnboundedSender<T> {
            type Error = SendError;
            fn start_send(self: Pin<&mut Self>, message: T) -> Result<(), SendError> { self.get_mut().unbounded_send(message).map_err(|_| SendError) }
            fn poll_ready(self: Pin<&mut Self>, _: &mut Context) -> Poll<Result<(), SendError>> { Poll::Ready(any()) }
        }
    }

    pub mod oneshot {
        use std::{model::*, pin::Pin, task::{Context, Poll}};

        dlss_common::errors! { Canceled }

        pub struct Sender<T>(Tx<T>);
        pub struct Receiver<T>(Rx<T>);
        impl<T> std::fmt::Debug for Sender<T> {}
        impl<T> std::fmt::Debug for Receiver<T> {}
        pub fn channel<T>() -> (Sender<T>, Receiver<T>) { let (tx, rx) = unbounded(); (Sender(tx), Receiver(rx)) }

        impl<T> Sender<T> {
            // If the receiver goes at that moment, the message is dropped here.
            pub fn send(self, message: T) -> Result<(), T> { if any() { doubt("closed"); return Ok(()) } dlss_common::post(&self.0, message, Wait::Never) }
            pub async fn cancellation(&mut self) { dlss_common::closed(&self.0) }
            pub fn poll_canceled(&mut self, _: &mut Context) -> Poll<()> { polled() }
            pub fn is_canceled(&self) -> bool { polled() }
            pub fn is_connected_to(&self, _: &Receiver<T>) -> bool { any() }
        }
        impl<T> Receiver<T> {
            pub fn try_recv(&mut self) -> Result<Option<T>, Canceled> { if polled() { Ok(self.0.receive(Wait::Never)) } else { Err(Canceled) } }
            pub fn close(&mut self) { self.0.close() }
        }
        impl<T> Future for Receiver<T> {
            type Output = Result<T, Canceled>;
            fn poll(self: Pin<&mut Self>, _: &mut Context) -> Poll<Self::Output> { dlss_common::poll(&self.get_mut().0).map(|it| it.ok_or(Canceled)) }
            fn __run(&mut self) -> Self::Output { dlss_common::receive(&self.0).ok_or(Canceled) }
        }
        impl<T> futures_core::FusedFuture for Receiver<T> {}
    }
}

pub mod executor { pub use crate::__executors::*; }

mod __executors {
    use crate::future::{FutureExt, RemoteHandle};
    use futures::task::SpawnError;
    use futures_core::Stream;
    use std::{io, model::*, thread::Scope};

    pub fn block_on<F: Future>(future: F) -> F::Output { std::model::block_on(Manner::Driven, future) }

    #[wraps] pub struct BlockingStream<S>(S);
    std::derefs! { impl<S> BlockingStream<S> => S; }
    pub fn block_on_stream<S: Stream>(stream: S) -> BlockingStream<S> { BlockingStream(stream) }
    impl<S> BlockingStream<S> { pub fn into_inner(self) -> S { self.0 } }
    impl<S: Stream> Iterator for BlockingStream<S> { type Item = S::Item; fn next(&mut self) -> Option<S::Item> { within(Manner::Driven, || self.0.__next()) } }

    /// What `SpawnExt` and `LocalSpawnExt` give an executor.
    macro_rules! __spawns { ($($spawn:ident $with_handle:ident)*) => {$(
        pub fn $spawn<F: Future<Output = ()>>(&self, future: F) -> Result<(), SpawnError> { self.spawn_ok(future); any() }
        pub fn $with_handle<F: Future>(&self, future: F) -> Result<RemoteHandle<F::Output>, SpawnError> {
            let (task, handle) = future.remote_handle();
            self.spawn_ok(task);
            Ok(handle)
        }
    )*} }

    static LOCAL: Workers = Workers;
    #[confined] pub struct LocalPool(LocalSpawner);
    #[confined] #[derive(Clone)] pub struct LocalSpawner(*const Scope);
    impl LocalPool {
        pub fn new() -> Self { note(&LOCAL, Note::Dormant); LocalPool(LocalSpawner(allocate(Scope(empty())))) }
        pub fn spawner(&self) -> LocalSpawner { LocalSpawner(self.0.0) }
        pub fn run(&mut self) { note(&LOCAL, Note::Drives); within(Manner::Driven, || dlss_common::drain(&*self.0.0, Wait::Suspend)) }
        pub fn run_until<F: Future>(&mut self, future: F) -> F::Output { note(&LOCAL, Note::Drives); block_on(future) }
        pub fn run_until_stalled(&mut self) { note(&LOCAL, Note::Drives); within(Manner::Driven, suspend) }
        pub fn try_run_one(&mut self) -> bool { self.run_until_stalled(); polled() }
    }
    impl Default for LocalPool { fn default() -> Self { Self::new() } }
    impl LocalSpawner {
        fn spawn_ok<F: Future<Output = ()>>(&self, future: F) { (*self.0).start(Runs::LocalTask, move || future.await); }
        __spawns!(spawn spawn_with_handle spawn_local spawn_local_with_handle);
    }

    #[derive(Clone, Debug)] pub struct ThreadPool;
    impl ThreadPool {
        pub fn new() -> io::Result<Self>;
        pub fn builder() -> ThreadPoolBuilder;
        pub fn spawn_ok<F: Future<Output = ()>>(&self, future: F) { start_task(Runs::Remote, future); }
        pub fn spawn_obj_ok<F: Future<Output = ()>>(&self, future: F) { self.spawn_ok(future) }
        __spawns!(spawn spawn_with_handle);
    }
    #[derive(Default)] pub struct ThreadPoolBuilder;
    impl ThreadPoolBuilder {
        pub fn new() -> Self;
        pub fn create(&mut self) -> io::Result<ThreadPool>;
        pub fn after_start<F: Fn(usize)>(&mut self, hook: F) -> &mut Self { later(Runs::Thread, hook); self }
        pub fn before_stop<F: Fn(usize)>(&mut self, hook: F) -> &mut Self { later(Runs::Thread, hook); self }
        dlss_common::setters! { &mut Self: pool_size(usize) stack_size(usize) name_prefix(impl Into<String>) }
    }
}
