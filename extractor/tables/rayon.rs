//! Stands for: rayon rayon_core

use std::{any::Any, model::*, thread};

pub use self::{Scope as ScopeFifo, scope as in_place_scope, scope as in_place_scope_fifo, scope as scope_fifo, spawn as spawn_fifo};

pub fn spawn<F: FnOnce()>(work: F) { start(Runs::Job, work); }

pub fn join<A: FnOnce() -> RA, B: FnOnce() -> RB, RA, RB>(first: A, second: B) -> (RA, RB) {
    let (first, second) = (start(Runs::Job, first), start(Runs::Job, second));
    (finish(&first, Wait::Block), finish(&second, Wait::Block))
}
#[derive(Debug)] pub struct FnContext;
impl FnContext { pub fn migrated(&self) -> bool; }
pub fn join_context<A: FnOnce(FnContext) -> RA, B: FnOnce(FnContext) -> RB, RA, RB>(first: A, second: B) -> (RA, RB) {
    join(move || first(FnContext), move || second(FnContext))
}

/// Two jobs stand for as many as share some work, and the first one's result for all of theirs.
fn twice<T, F: FnMut() -> T>(mut work: F) -> T { join(|| within(Manner::Concurrent, || work()), || within(Manner::Concurrent, || work())).0 }

#[derive(Debug)] pub struct BroadcastContext;
impl BroadcastContext { pub fn index(&self) -> usize; pub fn num_threads(&self) -> usize; }
pub fn broadcast<F: Fn(BroadcastContext) -> R, R>(work: F) -> Vec<R> { vec![twice(|| work(BroadcastContext))] }
pub fn spawn_broadcast<F: Fn(BroadcastContext)>(work: F) { spawn(move || { broadcast(work); }) }

pub struct Scope(&thread::Scope);
pub fn scope<F: FnOnce(&Scope) -> R, R>(work: F) -> R { thread::scope(move |scope| work(&Scope(scope))) }
impl Scope {
    pub fn spawn<F: FnOnce(&Scope)>(&self, work: F) { let scope = self.0; scope.start(Runs::Job, move || work(&Scope(scope))); }
    pub fn spawn_fifo<F: FnOnce(&Scope)>(&self, work: F) { self.spawn(work) }
    pub fn spawn_broadcast<F: Fn(&Scope, BroadcastContext)>(&self, work: F) { self.spawn(move |scope| twice(|| work(scope, BroadcastContext))) }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)] pub enum Yield { Executed, Idle }

#[signal(workers, stealing)] pub struct Thieves;
#[derive(Debug)] pub struct ThreadPool(*const Thieves);
impl ThreadPool {
    pub fn new(_: impl Sized) -> Result<ThreadPool, Box<dyn std::error::Error>>;
    pub fn install<F: FnOnce() -> R, R>(&self, work: F) -> R { finish(&start(Runs::Job, self.job(work)), Wait::Block) }
    fn job<F: FnOnce() -> R, R>(&self, work: F) -> impl FnOnce() -> R { let workers = self.0; move || { note(&*workers, Note::Works); work() } }
    pub fn join<A: FnOnce() -> RA, B: FnOnce() -> RB, RA, RB>(&self, first: A, second: B) -> (RA, RB) { join(self.job(first), self.job(second)) }
    pub fn scope<F: FnOnce(&Scope) -> R, R>(&self, work: F) -> R { self.install(move || scope(work)) }
    pub fn scope_fifo<F: FnOnce(&Scope) -> R, R>(&self, work: F) -> R { self.scope(work) }
    pub fn in_place_scope<F: FnOnce(&Scope) -> R, R>(&self, work: F) -> R { scope(work) }
    pub fn in_place_scope_fifo<F: FnOnce(&Scope) -> R, R>(&self, work: F) -> R { scope(work) }
    pub fn spawn<F: FnOnce()>(&self, work: F) { spawn(self.job(work)) }
    pub fn spawn_fifo<F: FnOnce()>(&self, work: F) { spawn(self.job(work)) }
    pub fn broadcast<F: Fn(BroadcastContext) -> R, R>(&self, work: F) -> Vec<R> { broadcast(work) }
    pub fn spawn_broadcast<F: Fn(BroadcastContext)>(&self, work: F) { spawn_broadcast(work) }
    pub fn current_num_threads(&self) -> usize;
    pub fn current_thread_index(&self) -> Option<usize>;
    pub fn current_thread_has_pending_tasks(&self) -> Option<bool>;
    pub fn yield_now(&self) -> Option<Yield>;
    pub fn yield_local(&self) -> Option<Yield>;
}

dlss_common::errors! { ThreadPoolBuildError }
#[derive(Debug)] pub struct ThreadPoolBuilder(Thieves);
impl Default for ThreadPoolBuilder { fn default() -> Self { Self::new() } }
impl ThreadPoolBuilder {
    pub fn new() -> Self { ThreadPoolBuilder(Thieves) }
    pub fn num_threads(self, count: usize) -> Self { ThreadPoolBuilder(sized(Thieves, count)) }
    pub fn build(self) -> Result<ThreadPool, ThreadPoolBuildError> { if any() { Ok(ThreadPool(allocate(self.0))) } else { Err(ThreadPoolBuildError) } }
    pub fn build_global(self) -> Result<(), ThreadPoolBuildError> { note(&self.0, Note::Sizes); any() }
    pub fn build_scoped<W: Fn(rayon::ThreadBuilder), F: FnOnce(&ThreadPool) -> R, R>(self, wrapper: W, work: F) -> Result<R, ThreadPoolBuildError> {
        later(Runs::Thread, wrapper);
        Ok(work(&self.build()?))
    }
    pub fn spawn_handler<F: FnMut(rayon::ThreadBuilder) -> std::io::Result<()>>(self, mut start: F) -> Self { start(any()); self }
    pub fn thread_name<F: FnMut(usize) -> String>(self, mut name: F) -> Self { name(any()); self }
    pub fn panic_handler<F: Fn(Box<dyn Any>)>(self, hook: F) -> Self { later(Runs::Job, hook); self }
    pub fn start_handler<F: Fn(usize)>(self, hook: F) -> Self { later(Runs::Thread, hook); self }
    pub fn exit_handler<F: Fn(usize)>(self, hook: F) -> Self { later(Runs::Thread, hook); self }
    dlss_common::setters! { Self: stack_size(usize) use_current_thread() breadth_first() }
}

pub mod prelude {
    pub use crate::iter::{IndexedParallelIterator, IntoParallelIterator, IntoParallelRefIterator, IntoParallelRefMutIterator, ParallelBridge};
    pub use crate::{iter::{ParallelDrainFull, ParallelDrainRange, ParallelExtend, ParallelIterator}, slice::{ParallelSlice, ParallelSliceMut}, str::ParallelString};
}

/// Several methods with one signature and body, since the order of the items is not followed.
macro_rules! __alike {
    ($name:ident [$($rest:tt)*]) => { fn $name $($rest)* };
    ([$($name:ident)+] $rest:tt) => { $(__alike! { $name $rest })+ };
    ($($name:ident)+ = $($rest:tt)*) => { __alike! { [$($name)+] [$($rest)*] } };
}

pub mod iter { pub use crate::__iterators::*; }

mod __iterators {
    use crate::twice;
    use std::{cmp::Ordering, collections::LinkedList, iter::{self, Product, Sum}, model::{any, given}, ops::Try};

    /// A parallel iterator that is a plain one, which the jobs of its consumer share.
    #[derive(Clone)] pub struct IterBridge<I>(I);
    impl<I: Iterator> ParallelIterator for IterBridge<I> { type Item = I::Item; fn __next(&mut self) -> Option<I::Item> { self.0.next() } }
    pub(crate) fn bridge<I: IntoIterator>(items: I) -> IterBridge<I::IntoIter> { IterBridge(items.into_iter()) }

    struct Items<P>(P);
    impl<P: ParallelIterator> Iterator for Items<P> { type Item = P::Item; fn next(&mut self) -> Option<P::Item> { self.0.__next() } }

    /// Runs a consumer of `Iterator` in the pool.
    fn consume<P: ParallelIterator, T, F: FnMut(&mut Items<P>) -> T>(items: P, mut work: F) -> T { let mut items = Items(items); twice(|| work(&mut items)) }

    pub fn empty<T>() -> IterBridge<iter::Empty<T>> { bridge(iter::empty()) }
    pub fn once<T>(item: T) -> IterBridge<iter::Once<T>> { bridge(iter::once(item)) }
    pub fn repeat<T: Clone>(item: T) -> IterBridge<iter::Repeat<T>> { bridge(iter::repeat(item)) }
    pub fn repeat_n<T: Clone>(item: T, count: usize) -> impl ParallelIterator<Item = T> { bridge(iter::repeat(item).take(count)) }
    pub use self::repeat_n as repeatn;

    pub trait IntoParallelIterator {
        type Item;
        type Iter: ParallelIterator<Item = Self::Item>;
        fn into_par_iter(self) -> Self::Iter;
    }
    impl<P: ParallelIterator> IntoParallelIterator for P { type Item = P::Item; type Iter = P; fn into_par_iter(self) -> P { self } }
    impl<I: IntoIterator> IntoParallelIterator for I { type Item = I::Item; type Iter = IterBridge<I::IntoIter>; fn into_par_iter(self) -> Self::Iter { bridge(self) } }
    impl<A: IntoParallelIterator, B: IntoParallelIterator> IntoParallelIterator for (A, B) {
        type Item = (A::Item, B::Item);
        type Iter = IterBridge<iter::Zip<Items<A::Iter>, Items<B::Iter>>>;
        fn into_par_iter(self) -> Self::Iter { bridge(Items(self.0.into_par_iter()).zip(Items(self.1.into_par_iter()))) }
    }

    macro_rules! __borrowed { ($Trait:ident $method:ident $($borrow:tt)+) => {
        pub trait $Trait {
            type Item;
            type Iter: ParallelIterator<Item = Self::Item>;
            fn $method($($borrow)+ self) -> Self::Iter;
        }
        impl<C> $Trait for C where $($borrow)+ C: IntoParallelIterator {
            type Item = <$($borrow)+ C as IntoParallelIterator>::Item;
            type Iter = <$($borrow)+ C as IntoParallelIterator>::Iter;
            fn $method($($borrow)+ self) -> Self::Iter { IntoParallelIterator::into_par_iter(self) }
        }
    } }
    __borrowed!(IntoParallelRefIterator par_iter &);
    __borrowed!(IntoParallelRefMutIterator par_iter_mut &mut);

    pub trait ParallelBridge { fn par_bridge(self) -> IterBridge<Self> { IterBridge(self) } }
    impl<I: Iterator> ParallelBridge for I {}

    pub trait ParallelExtend<T> { fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I); }
    impl<C: Extend<T>, T> ParallelExtend<T> for C {
        fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) { C::extend(self, items.into_par_iter().__gather()) }
    }

    pub trait ParallelDrainFull { type Item; type Iter: ParallelIterator<Item = Self::Item>; fn par_drain(self) -> Self::Iter; }
    pub trait ParallelDrainRange<Idx = usize> { type Item; type Iter: ParallelIterator<Item = Self::Item>; fn par_drain<R>(self, range: R) -> Self::Iter; }
    impl<C: IntoIterator + Default> ParallelDrainFull for &mut C {
        type Item = C::Item;
        type Iter = IterBridge<C::IntoIter>;
        fn par_drain(self) -> Self::Iter { bridge(std::mem::take(self)) }
    }
    impl<C: IntoIterator + Default> ParallelDrainRange for &mut C {
        type Item = C::Item;
        type Iter = IterBridge<C::IntoIter>;
        fn par_drain<R>(self, _: R) -> Self::Iter { bridge(std::mem::take(self)) }
    }

    pub trait ParallelIterator {
        type Item;
        /// One job's next item. A table writes this in the place of `drive_unindexed`.
        fn __next(&mut self) -> Option<Self::Item> { if any() { Some(given()) } else { None } }
        fn __gather(self) -> Vec<Self::Item> { consume(self, |items| items.collect()) }
        fn drive_unindexed<C, R>(self, consumer: C) -> R;
        fn opt_len(&self) -> Option<usize> { any() }

        fn map<F: Fn(Self::Item) -> R, R>(self, change: F) -> impl ParallelIterator<Item = R> { bridge(Items(self).map(change)) }
        fn map_with<F: Fn(&mut T, Self::Item) -> R, T: Clone, R>(self, state: T, change: F) -> impl ParallelIterator<Item = R> {
            self.map(move |it| change(&mut state.clone(), it))
        }
        fn map_init<F: Fn(&mut T, Self::Item) -> R, I: Fn() -> T, T, R>(self, make: I, change: F) -> impl ParallelIterator<Item = R> {
            self.map(move |it| change(&mut make(), it))
        }
        fn cloned<T: Clone>(self) -> impl ParallelIterator<Item = T> where Self: ParallelIterator<Item = &T> { bridge(Items(self).cloned()) }
        fn copied<T: Copy>(self) -> impl ParallelIterator<Item = T> where Self: ParallelIterator<Item = &T> { bridge(Items(self).copied()) }
        fn inspect<F: Fn(&Self::Item)>(self, see: F) -> impl ParallelIterator<Item = Self::Item> { bridge(Items(self).inspect(see)) }
        fn update<F: Fn(&mut Self::Item)>(self, change: F) -> impl ParallelIterator<Item = Self::Item> { self.map(move |mut it| { change(&mut it); it }) }
        __alike! {
            filter take_any_while skip_any_while = <P: Fn(&Self::Item) -> bool>(self, test: P) -> impl ParallelIterator<Item = Self::Item> { bridge(Items(self).filter(test)) }
        }
        fn filter_map<F: Fn(Self::Item) -> Option<R>, R>(self, change: F) -> impl ParallelIterator<Item = R> { bridge(Items(self).filter_map(change)) }
        fn while_some<T>(self) -> impl ParallelIterator<Item = T> where Self: ParallelIterator<Item = Option<T>> { self.filter_map(|it| it) }
        fn flat_map<F: Fn(Self::Item) -> P, P: IntoParallelIterator>(self, change: F) -> impl ParallelIterator<Item = P::Item> {
            self.filter_map(move |it| change(it).into_par_iter().__next())
        }
        fn flat_map_iter<F: Fn(Self::Item) -> I, I: IntoIterator>(self, change: F) -> impl ParallelIterator<Item = I::Item> {
            self.filter_map(move |it| change(it).into_iter().next())
        }
        fn flatten<P: IntoParallelIterator>(self) -> impl ParallelIterator<Item = P::Item> where Self: ParallelIterator<Item = P> { self.flat_map(|it| it) }
        fn flatten_iter<I: IntoIterator>(self) -> impl ParallelIterator<Item = I::Item> where Self: ParallelIterator<Item = I> { self.flat_map_iter(|it| it) }
        fn fold<T, I: Fn() -> T, F: Fn(T, Self::Item) -> T>(self, make: I, add: F) -> impl ParallelIterator<Item = T> { self.map(move |it| add(make(), it)) }
        fn fold_with<F: Fn(T, Self::Item) -> T, T: Clone>(self, sum: T, add: F) -> impl ParallelIterator<Item = T> { self.map(move |it| add(sum.clone(), it)) }
        fn try_fold<T, R, I: Fn() -> T, F: Fn(T, Self::Item) -> R>(self, make: I, add: F) -> impl ParallelIterator<Item = R> where R: Try<Output = T> {
            self.map(move |it| add(make(), it))
        }
        fn try_fold_with<F: Fn(T, Self::Item) -> R, T: Clone, R: Try<Output = T>>(self, sum: T, add: F) -> impl ParallelIterator<Item = R> {
            self.map(move |it| add(sum.clone(), it))
        }
        fn chain<P: IntoParallelIterator<Item = Self::Item>>(self, other: P) -> impl ParallelIterator<Item = Self::Item> {
            bridge(Items(self).chain(Items(other.into_par_iter())))
        }
        fn intersperse(self, item: Self::Item) -> impl ParallelIterator<Item = Self::Item> { self.chain(once(item)) }
        fn take_any(self, count: usize) -> impl ParallelIterator<Item = Self::Item> { bridge(Items(self).take(count)) }
        fn skip_any(self, _: usize) -> Self { self }
        fn panic_fuse(self) -> Self { self }

        fn for_each<F: Fn(Self::Item)>(self, work: F) { consume(self, |items| for item in items { work(item) }) }
        fn for_each_with<F: Fn(&mut T, Self::Item), T: Clone>(self, state: T, work: F) { self.map_with(state, work).for_each(drop) }
        fn for_each_init<F: Fn(&mut T, Self::Item), I: Fn() -> T, T>(self, make: I, work: F) { self.map_init(make, work).for_each(drop) }
        fn try_for_each<F: Fn(Self::Item) -> R, R: Try<Output = ()>>(self, work: F) -> R { consume(self, |items| items.try_for_each(&work)) }
        fn try_for_each_with<F: Fn(&mut T, Self::Item) -> R, T: Clone, R: Try<Output = ()>>(self, state: T, work: F) -> R {
            self.try_for_each(|it| work(&mut state.clone(), it))
        }
        fn try_for_each_init<F: Fn(&mut T, Self::Item) -> R, I: Fn() -> T, T, R: Try<Output = ()>>(self, make: I, work: F) -> R {
            self.try_for_each(|it| work(&mut make(), it))
        }
        fn count(self) -> usize { self.for_each(drop); any() }
        fn reduce<F: Fn(Self::Item, Self::Item) -> Self::Item, I: Fn() -> Self::Item>(self, make: I, add: F) -> Self::Item {
            consume(self, |items| items.fold(make(), &add))
        }
        fn reduce_with<F: Fn(Self::Item, Self::Item) -> Self::Item>(self, add: F) -> Option<Self::Item> { consume(self, |items| items.reduce(&add)) }
        fn try_reduce<T, F: Fn(T, T) -> Self::Item, I: Fn() -> T>(self, make: I, add: F) -> Self::Item where Self::Item: Try<Output = T> {
            consume(self, |items| items.try_fold(make(), |sum, item| add(sum, item?)))
        }
        fn try_reduce_with<T, F: Fn(T, T) -> Self::Item>(self, add: F) -> Option<Self::Item> where Self::Item: Try<Output = T> {
            self.reduce_with(|sum, item| add(sum?, item?))
        }
        fn sum<S: Sum<Self::Item>>(self) -> S { S::sum(self.__gather().into_iter()) }
        fn product<P: Product<Self::Item>>(self) -> P { P::product(self.__gather().into_iter()) }
        __alike! { min max = (self) -> Option<Self::Item> where Self::Item: Ord { consume(self, |items| Iterator::min(items)) } }
        __alike! {
            min_by max_by = <F: Fn(&Self::Item, &Self::Item) -> Ordering>(self, compare: F) -> Option<Self::Item> { consume(self, |items| items.min_by(&compare)) }
        }
        __alike! { min_by_key max_by_key = <K: Ord, F: Fn(&Self::Item) -> K>(self, key: F) -> Option<Self::Item> { consume(self, |items| items.min_by_key(&key)) } }
        __alike! { find find_any find_first find_last = <P: Fn(&Self::Item) -> bool>(self, test: P) -> Option<Self::Item> { consume(self, |items| items.find(&test)) } }
        __alike! {
            find_map_any find_map_first find_map_last = <F: Fn(Self::Item) -> Option<R>, R>(self, change: F) -> Option<R> { consume(self, |items| items.find_map(&change)) }
        }
        __alike! { any all = <P: Fn(Self::Item) -> bool>(self, test: P) -> bool { consume(self, |items| items.any(&test)); any() } }
        fn collect<C: FromIterator<Self::Item>>(self) -> C { C::from_iter(self.__gather()) }
        fn collect_vec_list(self) -> LinkedList<Vec<Self::Item>> { LinkedList::from_iter([self.__gather()]) }
        fn unzip<A, B, FromA: Default + Extend<A>, FromB: Default + Extend<B>>(self) -> (FromA, FromB) where Self: ParallelIterator<Item = (A, B)> {
            self.__gather().into_iter().unzip()
        }
        fn partition<A: FromIterator<Self::Item>, B: FromIterator<Self::Item>, P: Fn(&Self::Item) -> bool>(self, test: P) -> (A, B) {
            let (yes, no): (Vec<_>, Vec<_>) = consume(self, |items| items.partition(&test));
            (A::from_iter(yes), B::from_iter(no))
        }
        fn partition_map<A, B, F: Fn(Self::Item) -> E, E>(self, sort: F) -> (A, B) { let _sorted = self.map(sort).__gather(); (given(), given()) }
    }

    pub trait IndexedParallelIterator: ParallelIterator {
        fn len(&self) -> usize { any() }
        fn drive<C, R>(self, consumer: C) -> R;
        fn with_producer<C, R>(self, callback: C) -> R;
        __alike! { rev by_exponential_blocks = (self) -> Self { self } }
        __alike! { skip step_by with_min_len with_max_len by_uniform_blocks = (self, _: usize) -> Self { self } }
        fn take(self, count: usize) -> impl ParallelIterator<Item = Self::Item> { self.take_any(count) }
        fn enumerate(self) -> impl ParallelIterator<Item = (usize, Self::Item)> { bridge(Items(self).enumerate()) }
        __alike! {
            zip zip_eq = <P: IntoParallelIterator>(self, other: P) -> impl ParallelIterator<Item = (Self::Item, P::Item)> { bridge(Items(self).zip(Items(other.into_par_iter()))) }
        }
        __alike! {
            interleave interleave_shortest = <P: IntoParallelIterator<Item = Self::Item>>(self, other: P) -> impl ParallelIterator<Item = Self::Item> { self.chain(other) }
        }
        fn chunks(self, _: usize) -> impl ParallelIterator<Item = Vec<Self::Item>> { self.map(|it| vec![it]) }
        fn fold_chunks<T, I: Fn() -> T, F: Fn(T, Self::Item) -> T>(self, _: usize, make: I, add: F) -> impl ParallelIterator<Item = T> { self.fold(make, add) }
        fn fold_chunks_with<T: Clone, F: Fn(T, Self::Item) -> T>(self, _: usize, sum: T, add: F) -> impl ParallelIterator<Item = T> { self.fold_with(sum, add) }
        fn positions<P: Fn(Self::Item) -> bool>(self, test: P) -> impl ParallelIterator<Item = usize> { self.filter_map(move |it| test(it).then_some(any())) }
        __alike! {
            position position_any position_first position_last = <P: Fn(Self::Item) -> bool>(self, test: P) -> Option<usize> { consume(self, |items| items.position(&test)) }
        }
        fn collect_into_vec(self, into: &mut Vec<Self::Item>) { *into = self.__gather() }
        fn unzip_into_vecs<A, B>(self, firsts: &mut Vec<A>, seconds: &mut Vec<B>) where Self: ParallelIterator<Item = (A, B)> { (*firsts, *seconds) = self.unzip() }
        __alike! { eq ne lt le gt ge = <P: IntoParallelIterator>(self, other: P) -> bool { self.zip(other).count(); any() } }
        fn cmp<P: IntoParallelIterator>(self, other: P) -> Ordering { self.zip(other).count(); any() }
        fn partial_cmp<P: IntoParallelIterator>(self, other: P) -> Option<Ordering> { self.zip(other).count(); any() }
    }
    impl<P: ParallelIterator> IndexedParallelIterator for P {}
}

pub mod slice {
    use crate::{__iterators::bridge, iter::ParallelIterator, twice};
    use std::{cmp::Ordering, iter::from_fn, model::{any, maybe, pick, same}};

    // Each part is the whole slice.
    pub trait ParallelSlice<T> {
        fn as_parallel_slice(&self) -> &[T];
        __alike! {
            par_windows par_chunks par_chunks_exact par_rchunks par_rchunks_exact =
                (&self, _: usize) -> impl ParallelIterator<Item = &[T]> { bridge(from_fn(move || maybe(&self.as_parallel_slice()[..]))) }
        }
        fn par_array_windows<const N: usize>(&self) -> impl ParallelIterator<Item = &[T; N]> { self.par_chunks(N).map(same) }
        __alike! {
            par_split par_split_inclusive = <P: Fn(&T) -> bool>(&self, test: P) -> impl ParallelIterator<Item = &[T]> { self.par_chunks(1).filter(move |it| test(pick(*it))) }
        }
        fn par_chunk_by<F: Fn(&T, &T) -> bool>(&self, test: F) -> impl ParallelIterator<Item = &[T]> { self.par_split(move |it| test(it, it)) }
    }
    impl<T> ParallelSlice<T> for [T] { fn as_parallel_slice(&self) -> &[T] { self } }

    pub trait ParallelSliceMut<T> {
        fn as_parallel_slice_mut(&mut self) -> &mut [T];
        __alike! {
            par_chunks_mut par_chunks_exact_mut par_rchunks_mut par_rchunks_exact_mut =
                (&mut self, _: usize) -> impl ParallelIterator<Item = &mut [T]> { bridge(from_fn(move || maybe(&mut self.as_parallel_slice_mut()[..]))) }
        }
        __alike! {
            par_split_mut par_split_inclusive_mut =
                <P: Fn(&T) -> bool>(&mut self, test: P) -> impl ParallelIterator<Item = &mut [T]> { self.par_chunks_mut(1).filter(move |it| test(pick(*it))) }
        }
        fn par_chunk_by_mut<F: Fn(&T, &T) -> bool>(&mut self, test: F) -> impl ParallelIterator<Item = &mut [T]> { self.par_split_mut(move |it| test(it, it)) }
        __alike! { par_sort par_sort_unstable = (&mut self) where T: Ord { self.par_sort_by(T::cmp) } }
        __alike! {
            par_sort_by par_sort_unstable_by =
                <F: Fn(&T, &T) -> Ordering>(&mut self, compare: F) { let all = self.as_parallel_slice_mut(); twice(|| compare(pick(all), pick(all))); }
        }
        __alike! {
            par_sort_by_key par_sort_by_cached_key par_sort_unstable_by_key = <K: Ord, F: Fn(&T) -> K>(&mut self, key: F) { self.par_sort_by(|it, _| { key(it); any() }) }
        }
    }
    impl<T> ParallelSliceMut<T> for [T] { fn as_parallel_slice_mut(&mut self) -> &mut [T] { self } }
}

pub mod str {
    use crate::{__iterators::bridge, iter::ParallelIterator};
    use std::model::any;

    macro_rules! __pieces { ($($($name:ident($($pattern:ty)?))+ -> $item:ty;)*) => {$($(
        fn $name(&self $(, _: $pattern)?) -> impl ParallelIterator<Item = $item> { bridge(std::iter::from_fn(any::<Option<$item>>)) }
    )+)*} }
    pub trait ParallelString {
        fn as_parallel_string(&self) -> &str;
        __pieces! {
            par_chars() -> char; par_char_indices() -> (usize, char); par_bytes() -> u8; par_encode_utf16() -> u16; par_match_indices(impl Sized) -> (usize, &str);
            par_lines() par_split_whitespace() par_split_ascii_whitespace() -> &str;
            par_split(impl Sized) par_split_inclusive(impl Sized) par_split_terminator(impl Sized) par_matches(impl Sized) -> &str;
        }
    }
    impl ParallelString for str { fn as_parallel_string(&self) -> &str { self } }
}
