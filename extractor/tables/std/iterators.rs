
pub mod iter {
    use crate::{cmp::Ordering, model::*, ops::{ControlFlow, FromResidual, Try}};

    impl<I: Iterator> IntoIterator for I { type Item = I::Item; type IntoIter = I; fn into_iter(self) -> I { self } }
    impl<I: Iterator> Iterator for &mut I {
        type Item = I::Item;
        fn next(&mut self) -> Option<I::Item> { I::next(*self) }
        fn size_hint(&self) -> (usize, Option<usize>) { I::size_hint(*self) }
        fn nth(&mut self, skipped: usize) -> Option<I::Item> { I::nth(*self, skipped) }
    }
    impl<I: DoubleEndedIterator> DoubleEndedIterator for &mut I { fn next_back(&mut self) -> Option<I::Item> { I::next_back(*self) } }
    impl<I: Iterator> Iterator for Box<I> { type Item = I::Item; fn next(&mut self) -> Option<I::Item> { I::next(&mut self.0) } }

    #[defaults]
    impl<I: Iterator> Iterator for I {
        fn size_hint(&self) -> (usize, Option<usize>) { any() }
        fn by_ref(&mut self) -> &mut I { self }
        fn map<B, F>(self, change: F) -> Map<I, F> { Map(self, change) }
        fn filter<P>(self, test: P) -> Filter<I, P> { Filter(self, test) }
        fn filter_map<B, F>(self, change: F) -> FilterMap<I, F> { FilterMap(self, change) }
        fn map_while<B, P>(self, change: P) -> MapWhile<I, P> { MapWhile(self, change) }
        fn take_while<P>(self, test: P) -> TakeWhile<I, P> { TakeWhile(self, test) }
        fn skip_while<P>(self, test: P) -> SkipWhile<I, P> { SkipWhile(self, test) }
        fn inspect<F>(self, see: F) -> Inspect<I, F> { Inspect(self, see) }
        fn scan<St, B, F>(self, state: St, step: F) -> Scan<I, St, F> { Scan(self, state, step) }
        #[lengthens] fn flat_map<U: IntoIterator, F>(self, change: F) -> FlatMap<I, U, F> { FlatMap(self, change, None) }
        #[lengthens] fn flatten(self) -> Flatten<I> { Flatten(self, None) }
        #[lengthens] fn chain<U: IntoIterator>(self, other: U) -> Chain<I, U::IntoIter> { Chain(self, other.into_iter()) }
        fn zip<U: IntoIterator>(self, other: U) -> Zip<I, U::IntoIter> { Zip(self, other.into_iter()) }
        fn enumerate(self) -> Enumerate<I> { Enumerate(self) }
        fn peekable(self) -> Peekable<I> { Peekable(self, None) }
        fn skip(self, count: usize) -> Skip<I> { Skip(self, count) }
        fn step_by(self, _: usize) -> StepBy<I> { StepBy(self) }
        #[limits] fn take(self, _: usize) -> Take<I> { Take(self) }
        fn fuse(self) -> Fuse<I> { Fuse(self) }
        fn rev(self) -> Rev<I> { Rev(self) }
        fn copied<T>(self) -> Copied<I> { Copied(self) }
        fn cloned<T>(self) -> Cloned<I> { Cloned(self) }

        fn collect<B: FromIterator<I::Item>>(self) -> B { B::from_iter(self) }
        fn sum<S: Sum<I::Item>>(mut self) -> S { while let Some(_) = self.next() {} S::sum(self) }
        fn product<P: Product<I::Item>>(mut self) -> P { while let Some(_) = self.next() {} P::product(self) }
        fn count(self) -> usize { for _item in self {} any() }
        fn last(self) -> Option<I::Item> { let mut last = None; for item in self { last = Some(item) } last }
        fn nth(&mut self, skipped: usize) -> Option<I::Item> { if skipped > 0 { I::next(self); } I::next(self) }
        fn for_each<F: FnMut(I::Item)>(self, mut work: F) { for item in self { work(item) } }
        fn fold<B, F: FnMut(B, I::Item) -> B>(self, mut sum: B, mut add: F) -> B { for item in self { sum = add(sum, item) } sum }
        fn reduce<F: FnMut(I::Item, I::Item) -> I::Item>(mut self, add: F) -> Option<I::Item> { let first = self.next()?; Some(self.fold(first, add)) }
        fn try_fold<B, F: FnMut(B, I::Item) -> R, R: Try<Output = B>>(&mut self, mut sum: B, mut add: F) -> R {
            while let Some(item) = I::next(self) {
                match add(sum, item).branch() { ControlFlow::Continue(next) => sum = next, ControlFlow::Break(end) => return R::from_residual(end) }
            }
            R::from_output(sum)
        }
        fn try_for_each<F: FnMut(I::Item) -> R, R: Try<Output = ()>>(&mut self, mut work: F) -> R { I::try_fold(self, (), |_, item| work(item)) }
        fn all<F: FnMut(I::Item) -> bool>(&mut self, mut test: F) -> bool { while let Some(item) = I::next(self) { if !test(item) { return false } } true }
        fn any<F: FnMut(I::Item) -> bool>(&mut self, mut test: F) -> bool { while let Some(item) = I::next(self) { if test(item) { return true } } false }
        fn position<P: FnMut(I::Item) -> bool>(&mut self, test: P) -> Option<usize> { I::any(self, test).then_some(any()) }
        fn find<P: FnMut(&I::Item) -> bool>(&mut self, mut test: P) -> Option<I::Item> { loop { let item = I::next(self)?; if test(&item) { return Some(item) } } }
        fn find_map<B, F: FnMut(I::Item) -> Option<B>>(&mut self, mut change: F) -> Option<B> { loop { if let Some(found) = change(I::next(self)?) { return Some(found) } } }
        fn min(self) -> Option<I::Item> where I::Item: Ord { self.min_by(|first, second| Ord::cmp(first, second)) }
        fn max(self) -> Option<I::Item> where I::Item: Ord { self.min_by(|first, second| Ord::cmp(first, second)) }
        fn min_by_key<B: Ord, F: FnMut(&I::Item) -> B>(self, mut key: F) -> Option<I::Item> {
            Some(self.map(|item| (key(&item), item)).min_by(|first, second| B::cmp(&first.0, &second.0))?.1)
        }
        fn max_by_key<B: Ord, F: FnMut(&I::Item) -> B>(self, key: F) -> Option<I::Item> { self.min_by_key(key) }
        fn max_by<F: FnMut(&I::Item, &I::Item) -> Ordering>(self, compare: F) -> Option<I::Item> { self.min_by(compare) }
        fn min_by<F: FnMut(&I::Item, &I::Item) -> Ordering>(self, mut compare: F) -> Option<I::Item> {
            let mut best = None;
            for item in self {
                best = Some(match best {
                    None => item,
                    Some(old) => { compare(&old, &item); if any() { discard(item); old } else { discard(old); item } }
                });
            }
            best
        }
        fn partition<B: Default + Extend<I::Item>, F: FnMut(&I::Item) -> bool>(self, mut test: F) -> (B, B) {
            let (mut yes, mut no) = (B::default(), B::default());
            for item in self { if test(&item) { yes.extend(Some(item)) } else { no.extend(Some(item)) } }
            (yes, no)
        }
        fn unzip<A, B, FromA: Default + Extend<A>, FromB: Default + Extend<B>>(self) -> (FromA, FromB) where I: Iterator<Item = (A, B)> {
            let (mut firsts, mut seconds) = (FromA::default(), FromB::default());
            for (first, second) in self { firsts.extend(Some(first)); seconds.extend(Some(second)) }
            (firsts, seconds)
        }
    }

    /// An adaptor asks the iterators in its braces for their size. It goes the same way from either end and skips
    /// item by item, unless it says how.
    macro_rules! adaptors { ($($Name:ident<$($param:ident),*>($($field:ty),*) {$($inner:tt)*} [$($impl_params:tt)*] -> $item:ty = |$this:ident| $next:expr $(, back $back:expr)? $(=> nth $nth:expr)?;)*) => {$(
        pub struct $Name<$($param),*>($($field),*);
        impl<$($impl_params)*> Iterator for $Name<$($param),*> {
            type Item = $item;
            fn next(&mut self) -> Option<$item> { let $this = self; $next }
            fn size_hint(&self) -> (usize, Option<usize>) { $(Iterator::size_hint(&self.$inner);)* any() }
            $(fn nth(&mut self, _: usize) -> Option<$item> { let $this = self; $nth })?
        }
        impl<$($impl_params)*> DoubleEndedIterator for $Name<$($param),*> { fn next_back(&mut self) -> Option<$item> { let $this = self; $(return $back;)? Iterator::next($this) } }
    )*} }

    adaptors! {
        Map<I, F>(I, F) {0} [B, I: Iterator, F: FnMut(I::Item) -> B] -> B = |it| Some((it.1)(it.0.next()?)), back Some((it.1)(back(&mut it.0)?));
        Filter<I, P>(I, P) {0} [I: Iterator, P: FnMut(&I::Item) -> bool] -> I::Item = |it| it.0.find(&mut it.1), back Rev(&mut it.0).find(&mut it.1);
        FilterMap<I, F>(I, F) {0} [B, I: Iterator, F: FnMut(I::Item) -> Option<B>] -> B = |it| it.0.find_map(&mut it.1), back Rev(&mut it.0).find_map(&mut it.1);
        MapWhile<I, P>(I, P) {0} [B, I: Iterator, P: FnMut(I::Item) -> Option<B>] -> B = |it| (it.1)(it.0.next()?);
        TakeWhile<I, P>(I, P) {0} [I: Iterator, P: FnMut(&I::Item) -> bool] -> I::Item = |it| it.0.next().filter(&mut it.1);
        SkipWhile<I, P>(I, P) {0} [I: Iterator, P: FnMut(&I::Item) -> bool] -> I::Item = |it| it.0.next().inspect(|item| { (it.1)(item); });
        Inspect<I, F>(I, F) {0} [I: Iterator, F: FnMut(&I::Item)] -> I::Item = |it| it.0.next().inspect(&mut it.1);
        Scan<I, St, F>(I, St, F) {0} [B, I: Iterator, St, F: FnMut(&mut St, I::Item) -> Option<B>] -> B = |it| (it.2)(&mut it.1, it.0.next()?);
        Chain<A, B>(A, B) {0 1} [A: Iterator, B: Iterator<Item = A::Item>] -> A::Item = |it| match it.0.next() { None => it.1.next(), item => item }, back back(&mut it.1).or_else(|| back(&mut it.0)) => nth it.0.nth(any()).or_else(|| it.1.nth(any()));
        Zip<A, B>(A, B) {0 1} [A: Iterator, B: Iterator] -> (A::Item, B::Item) = |it| Some((it.0.next()?, it.1.next()?));
        Enumerate<I>(I) {0} [I: Iterator] -> (usize, I::Item) = |it| Some((any(), it.0.next()?)), back Some((any(), back(&mut it.0)?)) => nth Some((any(), it.0.nth(any())?));
        Skip<I>(I, usize) {0} [I: Iterator] -> I::Item = |it| if any() { it.0.nth(it.1) } else { it.0.next() };
        StepBy<I>(I) {0} [I: Iterator] -> I::Item = |it| it.0.nth(any());
        Fuse<I>(I) {0} [I: Iterator] -> I::Item = |it| it.0.next() => nth it.0.nth(any());
        Take<I>(I) {0} [I: Iterator] -> I::Item = |it| if any() { it.0.next() } else { None } => nth if any() { it.0.nth(any()) } else { None };
        Rev<I>(I) {0} [I: DoubleEndedIterator] -> I::Item = |it| it.0.next_back(), back it.0.next();
        Copied<I>(I) {0} [I: Iterator<Item = &T>, T: Copy] -> T = |it| it.0.next().copied(), back back(&mut it.0).copied() => nth it.0.nth(any()).copied();
        Cloned<I>(I) {0} [I: Iterator<Item = &T>, T: Clone] -> T = |it| it.0.next().cloned(), back back(&mut it.0).cloned();
        Once<T>(Option<T>) {} [T] -> T = |it| it.0.take();
        Empty<T>() {} [T] -> T = |_it| None;
        FromFn<F>(F) {} [T, F: FnMut() -> Option<T>] -> T = |it| (it.0)();
        Successors<T, F>(Option<T>, F) {} [T, F: FnMut(&T) -> Option<T>] -> T = |it| { let item = it.0.take()?; it.0 = (it.1)(&item); Some(item) };
        Repeat<A>(A) {} [A: Clone] -> A = |it| { endless(); Some(it.0.clone()) };
        RepeatWith<F>(F) {} [A, F: FnMut() -> A] -> A = |it| { endless(); Some((it.0)()) };
    }

    fn back<I: DoubleEndedIterator>(items: &mut I) -> Option<I::Item> { I::next_back(items) }
    pub fn chain<A: IntoIterator, B: IntoIterator<Item = A::Item>>(first: A, second: B) -> Chain<A::IntoIter, B::IntoIter> { first.into_iter().chain(second) }
    pub fn once<T>(item: T) -> Once<T> { Once(Some(item)) }
    pub fn empty<T>() -> Empty<T> { Empty() }
    pub fn successors<T, F: FnMut(&T) -> Option<T>>(first: Option<T>, next: F) -> Successors<T, F> { Successors(first, next) }
    pub fn from_fn<T, F: FnMut() -> Option<T>>(next: F) -> FromFn<F> { FromFn(next) }
    pub fn repeat<T: Clone>(item: T) -> Repeat<T> { Repeat(item) }
    pub fn repeat_with<A, F: FnMut() -> A>(make: F) -> RepeatWith<F> { RepeatWith(make) }
    pub fn zip<A: IntoIterator, B: IntoIterator>(first: A, second: B) -> Zip<A::IntoIter, B::IntoIter> { first.into_iter().zip(second) }

    pub struct FlatMap<I, U: IntoIterator, F>(I, F, Option<U::IntoIter>);
    impl<I: Iterator, U: IntoIterator, F: FnMut(I::Item) -> U> Iterator for FlatMap<I, U, F> {
        type Item = U::Item;
        fn next(&mut self) -> Option<U::Item> {
            loop {
                if let Some(inner) = &mut self.2 && let Some(item) = inner.next() { return Some(item) }
                self.2 = None;
                self.2 = Some((self.1)(self.0.next()?).into_iter());
            }
        }
    }

    pub struct Flatten<I: Iterator<Item: IntoIterator>>(I, Option<<I::Item as IntoIterator>::IntoIter>);
    impl<I: Iterator<Item: IntoIterator>> Iterator for Flatten<I> {
        type Item = <I::Item as IntoIterator>::Item;
        fn next(&mut self) -> Option<Self::Item> {
            loop {
                if let Some(inner) = &mut self.1 && let Some(item) = inner.next() { return Some(item) }
                self.1 = None;
                self.1 = Some(IntoIterator::into_iter(self.0.next()?));
            }
        }
    }

    pub struct Peekable<I: Iterator>(I, Option<I::Item>);
    impl<I: Iterator> Iterator for Peekable<I> {
        type Item = I::Item;
        fn next(&mut self) -> Option<I::Item> { match self.1.take() { None => self.0.next(), item => item } }
    }
    impl<I: Iterator> Peekable<I> {
        pub fn peek(&mut self) -> Option<&I::Item> { if let None = self.1 { write(&mut self.1, self.0.next()) } self.1.as_ref() }
    }

    impl<A: Step> Iterator for crate::ops::RangeFrom<A> { type Item = A; fn next(&mut self) -> Option<A> { endless(); Some(any()) } }
}
