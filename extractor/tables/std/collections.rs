
/// An iterator goes the same way from either end, unless it says how it goes back.
macro_rules! iterators { ($($Name:ident<$($param:ident),*>($($field:ty),*) -> $item:ty = |$this:ident| $next:expr $(, back $back:expr)?;)*) => {$(
    pub struct $Name<$($param),*>($(pub(crate) $field),*);
    impl<$($param),*> Iterator for $Name<$($param),*> { type Item = $item; fn next(&mut self) -> Option<$item> { let $this = self; $next } }
    impl<$($param),*> DoubleEndedIterator for $Name<$($param),*> { fn next_back(&mut self) -> Option<$item> { let $this = self; $(return $back;)? $this.next() } }
)*} }

/// What every collection of single values has. `$compare` runs the impls that it finds a value's place with.
macro_rules! collection { ($Name:ident<T $(, $extra:ident)?> where [$($bounds:tt)*] in $($module:ident)?, $compare:path) => {
    impl<T $(, $extra)?> $Name<T $(, $extra)?> {
        pub fn clear(&mut self) { take_all(&mut self.0); }
        pub fn is_empty(&self) -> bool { is_empty(&self.0) }
        pub fn iter(&self) -> $($module::)? Iter<T> { $($module::)? Iter(&self.0) }
        pub fn retain<F: FnMut(&T) -> bool>(&mut self, mut keep: F) { crate::vec::retain(&mut self.0, |it| keep(it)) }
    }
    impl<T $(, $extra)?> Default for $Name<T $(, $extra)?> { fn default() -> Self { $Name(empty()) } }
    impl<T: Clone $(, $extra)?> Clone for $Name<T $(, $extra)?> { fn clone(&self) -> Self { $Name(cloned(&self.0)) } }
    impl<T $(, $extra)?> Extend<T> for $Name<T $(, $extra)?> where $($bounds)* {
        fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
            let items = items.into_iter();
            items.size_hint();
            for item in items { $compare::<_ $(, $extra)?>(&item); push(&mut self.0, item) }
        }
    }
    impl<T $(, $extra)?> FromIterator<T> for $Name<T $(, $extra)?> where $($bounds)* {
        fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self { let mut all = $Name(empty()); Extend::<T>::extend(&mut all, items); all }
    }
    impl<T $(, $extra)?> IntoIterator for $Name<T $(, $extra)?> {
        type Item = T;
        type IntoIter = $($module::)? IntoIter<T>;
        fn into_iter(self) -> Self::IntoIter { $($module::)? IntoIter(self.0) }
    }
    impl<T $(, $extra)?> IntoIterator for &$Name<T $(, $extra)?> {
        type Item = &T;
        type IntoIter = $($module::)? Iter<T>;
        fn into_iter(self) -> Self::IntoIter { self.iter() }
    }
    impl<T> $Name<T> {
        pub fn new() -> Self { $Name(empty()) }
        pub fn with_capacity(_: usize) -> Self { $Name(empty()) }
    }
    impl<T, const N: usize> From<[T; N]> for $Name<T> { fn from(items: [T; N]) -> Self { $Name(same(items)) } }
} }

macro_rules! item_iterators { () => {
    use crate::model::*;
    iterators! {
        Iter<T>(*const [T]) -> &T = |it| some(&*it.0);
        IterMut<T>(*mut [T]) -> &mut T = |it| some_mut(&mut *it.0);
        IntoIter<T>([T]) -> T = |it| pop_first(&mut it.0);
        Drain<T>([T]) -> T = |it| pop_first(&mut it.0);
    }
} }

pub mod slice {
    use crate::model::*;

    iterators! {
        Iter<T>(*const [T]) -> &T = |it| some(&*it.0), back some(backwards(&*it.0));
        IterMut<T>(*mut [T]) -> &mut T = |it| some_mut(&mut *it.0);
    }

    /// A position, or a range of them.
    pub trait SliceIndex<S> {
        type Output;
        fn __bounds(self) -> (usize, usize) { (any(), 0) }
        fn __of(self, list: &S) -> &Self::Output { part_of(list, self.__bounds()) }
        fn __of_mut(self, list: &mut S) -> &mut Self::Output { part_of(list, self.__bounds()) }
    }
    impl<T> SliceIndex<[T]> for crate::ops::Range<usize> { type Output = [T]; fn __bounds(self) -> (usize, usize) { (self.start, self.end) } }
    impl<T> SliceIndex<[T]> for crate::ops::RangeFrom<usize> { type Output = [T]; fn __bounds(self) -> (usize, usize) { (self.start, 0) } }
    impl<T> SliceIndex<[T]> for crate::ops::RangeTo<usize> { type Output = [T]; fn __bounds(self) -> (usize, usize) { (0, self.end) } }
    impl<T> SliceIndex<[T]> for crate::ops::RangeFull {
        type Output = [T];
        fn __bounds(self) -> (usize, usize) { (0, 0) }
        fn __of(self, list: &[T]) -> &[T] { list }
        fn __of_mut(self, list: &mut [T]) -> &mut [T] { list }
    }
    impl<T> SliceIndex<[T]> for usize {
        type Output = T;
        fn __of(self, list: &[T]) -> &T { at(list, &self) }
        fn __of_mut(self, list: &mut [T]) -> &mut T { at_mut(list, &self) }
    }

    impl<T> [T] {
        pub fn is_empty(&self) -> bool { is_empty(self) }
        pub fn iter(&self) -> Iter<T> { Iter(self) }
        pub fn iter_mut(&mut self) -> IterMut<T> { IterMut(self) }
        pub fn get<I: SliceIndex<[T]>>(&self, index: I) -> Option<&I::Output> { maybe(index.__of(self)) }
        pub fn get_mut<I: SliceIndex<[T]>>(&mut self, index: I) -> Option<&mut I::Output> { maybe(index.__of_mut(self)) }
        pub fn get_unchecked<I: SliceIndex<[T]>>(&self, index: I) -> &I::Output { index.__of(self) }
        pub fn first(&self) -> Option<&T> { self.get(0) }
        pub fn first_mut(&mut self) -> Option<&mut T> { self.get_mut(0) }
        pub fn last(&self) -> Option<&T> { maybe(at(self, &"last")) }
        pub fn last_mut(&mut self) -> Option<&mut T> { maybe(at_mut(self, &"last")) }
        pub fn reverse(&mut self) {
            if !is_guard::<T>() { return shuffle(self) }
            let mut old = take_all(self);
            while let Some(item) = pop_last(&mut old) { push(self, item) }
        }
        pub fn swap(&mut self, _: usize, _: usize) { self.reverse() }
        pub fn sort(&mut self) where T: Ord { self.sort_by(|first, second| T::cmp(first, second)) }
        pub fn sort_unstable(&mut self) where T: Ord { self.sort() }
        pub fn sort_unstable_by<F: FnMut(&T, &T) -> crate::cmp::Ordering>(&mut self, compare: F) { self.sort_by(compare) }
        /// No element is compared with itself.
        pub fn sort_by<F: FnMut(&T, &T) -> crate::cmp::Ordering>(&mut self, mut compare: F) {
            let mut last = None;
            for item in self.iter() {
                if let Some(last) = last { compare(last, item); }
                last = Some(item);
            }
            self.reverse()
        }
        pub fn fill(&mut self, value: T) where T: Clone { if !is_empty(self) { *self = crate::vec::from_elem(value, any()).0 } }
        pub fn to_vec(&self) -> Vec<T> where T: Clone { Vec(cloned(self)) }
        pub fn into_vec(self: Box<Self>) -> Vec<T> { Vec(self.0) }
    }
    impl<T, I: SliceIndex<[T]>> crate::ops::Index<I> for [T] { type Output = I::Output; fn index(&self, index: I) -> &I::Output { bounds(); index.__of(self) } }
    impl<T, I: SliceIndex<[T]>> crate::ops::IndexMut<I> for [T] { fn index_mut(&mut self, index: I) -> &mut I::Output { bounds(); index.__of_mut(self) } }
    impl<T> IntoIterator for &[T] { type Item = &T; type IntoIter = Iter<T>; fn into_iter(self) -> Iter<T> { Iter(self) } }
    impl<T> IntoIterator for &mut [T] { type Item = &mut T; type IntoIter = IterMut<T>; fn into_iter(self) -> IterMut<T> { IterMut(self) } }
}

pub mod array {
    use crate::{model::*, slice::Iter};

    pub struct IntoIter<T, const N: usize>([T]);
    impl<T, const N: usize> Iterator for IntoIter<T, N> { type Item = T; fn next(&mut self) -> Option<T> { pop_first(&mut self.0) } }
    impl<T, const N: usize> DoubleEndedIterator for IntoIter<T, N> { fn next_back(&mut self) -> Option<T> { pop_last(&mut self.0) } }
    impl<T, const N: usize> IntoIterator for [T; N] { type Item = T; type IntoIter = IntoIter<T, N>; fn into_iter(self) -> IntoIter<T, N> { IntoIter(same(self)) } }
    impl<T, const N: usize> IntoIterator for &[T; N] { type Item = &T; type IntoIter = Iter<T>; fn into_iter(self) -> Iter<T> { Iter(same(self)) } }
    impl<T: Default, const N: usize> Default for [T; N] { fn default() -> Self { from_fn(|_| T::default()) } }
    impl<T, const N: usize> [T; N] {
        pub fn map<F: FnMut(T) -> U, U>(self, change: F) -> [U; N] { let mut all = empty(); fill(&mut all, self.into_iter().map(change)); same(all) }
    }
    pub fn from_fn<T, const N: usize, F: FnMut(usize) -> T>(mut make: F) -> [T; N] {
        let mut all = empty();
        while any() { push(&mut all, make(any())) }
        same(all)
    }
}

pub mod vec {
    use crate::{collections::unordered, model::*, slice::{Iter, IterMut, SliceIndex}};

    #[wraps] pub struct Vec<T>(pub(crate) [T]);
    collection!(Vec<T> where [] in, unordered);
    derefs! { impl<T> Vec<T> => [T]; }

    pub struct IntoIter<T>(pub(crate) [T]);
    impl<T> Iterator for IntoIter<T> { type Item = T; fn next(&mut self) -> Option<T> { pop_first(&mut self.0) } }
    impl<T> DoubleEndedIterator for IntoIter<T> { fn next_back(&mut self) -> Option<T> { pop_last(&mut self.0) } }
    iterators! { Drain<T>([T]) -> T = |it| pop_first(&mut it.0); }

    pub fn from_array<T, const N: usize>(items: [T; N]) -> Vec<T> { heap(); Vec(same(items)) }
    pub fn from_elem<T: Clone>(item: T, count: usize) -> Vec<T> { let mut all = Vec::new(); all.resize(count, item); all }
    pub(crate) fn retain<T, F: FnMut(&mut T) -> bool>(list: &mut [T], mut keep: F) {
        while let Some(item) = some_mut(list) { if !keep(item) { take_any(list); } }
    }

    impl<T> Vec<T> {
        pub fn push(&mut self, item: T) { heap(); push(&mut self.0, item) }
        pub fn insert(&mut self, at: usize, item: T) { if is_guard::<T>() && at == 0 { push_first(&mut self.0, item) } else { self.push(item) } }
        pub fn pop(&mut self) -> Option<T> { pop_last(&mut self.0) }
        pub fn pop_if(&mut self, test: impl FnOnce(&mut T) -> bool) -> Option<T> { if test(self.last_mut()?) { self.pop() } else { None } }
        pub fn remove(&mut self, at: usize) -> T { if at == 0 { pop_first(&mut self.0) } else { take_any(&mut self.0) }.unwrap() }
        pub fn swap_remove(&mut self, at: usize) -> T { self.remove(at) }
        pub fn truncate(&mut self, length: usize) { if length == 0 { self.clear() } else { while any() { self.pop(); } } }
        pub fn append(&mut self, other: &mut Self) { fill(&mut self.0, IntoIter(take_all(&mut other.0))) }
        pub fn drain<R: SliceIndex<[T]>>(&mut self, range: R) -> Drain<T> { Drain(self.split_off(if is_guard::<T>() { range.__bounds().0 } else { 0 }).0) }
        pub fn split_off(&mut self, at: usize) -> Self {
            if !is_guard::<T>() || at == 0 { return Vec(take_rest(&mut self.0)) }
            let Some(first) = pop_first(&mut self.0) else { return Vec::new() };
            Vec(crate::mem::replace(&mut self.0, one(first)))
        }
        pub fn dedup(&mut self) where T: PartialEq { self.dedup_by(|first, second| T::eq(first, second)) }
        pub fn dedup_by_key<F: FnMut(&mut T) -> K, K: PartialEq>(&mut self, mut key: F) { self.dedup_by(|first, second| K::eq(&key(first), &key(second))) }
        pub fn dedup_by<F: FnMut(&mut T, &mut T) -> bool>(&mut self, mut is_same: F) {
            while let Some(item) = some_mut(&mut self.0) { if is_same(item, pick_mut(&mut self.0)) { take_any(&mut self.0); } }
        }
        pub fn retain_mut<F: FnMut(&mut T) -> bool>(&mut self, keep: F) { retain(&mut self.0, keep) }
        pub fn resize(&mut self, _: usize, item: T) where T: Clone { if any() && !self.is_empty() { return self.truncate(1) } while any() { self.push(item.clone()) } self.push(item) }
        pub fn resize_with<F: FnMut() -> T>(&mut self, _: usize, mut make: F) { if any() && !self.is_empty() { return self.truncate(1) } while any() { self.push(make()) } }
        pub fn extend_from_slice(&mut self, items: &[T]) where T: Clone { fill(&mut self.0, IntoIter(cloned(items))) }
        pub fn as_slice(&self) -> &[T] { &self.0 }
        pub fn as_mut_slice(&mut self) -> &mut [T] { &mut self.0 }
        pub fn into_boxed_slice(self) -> Box<[T]> { Box(self.0) }
    }
    impl<T, I: SliceIndex<[T]>> crate::ops::Index<I> for Vec<T> { type Output = I::Output; fn index(&self, index: I) -> &I::Output { bounds(); index.__of(&self.0) } }
    impl<T, I: SliceIndex<[T]>> crate::ops::IndexMut<I> for Vec<T> { fn index_mut(&mut self, index: I) -> &mut I::Output { bounds(); index.__of_mut(&mut self.0) } }
    impl<T> IntoIterator for &mut Vec<T> { type Item = &mut T; type IntoIter = IterMut<T>; fn into_iter(self) -> IterMut<T> { IterMut(&mut self.0) } }
}

macro_rules! deque { ($Name:ident in $module:ident) => {
    pub struct $Name<T>([T]);
    pub mod $module { item_iterators!(); }
    collection!($Name<T> where [] in $module, unordered);
    impl<T> $Name<T> {
        pub fn push_back(&mut self, item: T) { push(&mut self.0, item) }
        pub fn push_front(&mut self, item: T) { push_first(&mut self.0, item) }
        pub fn pop_front(&mut self) -> Option<T> { pop_first(&mut self.0) }
        pub fn pop_back(&mut self) -> Option<T> { pop_last(&mut self.0) }
        pub fn remove(&mut self, _: usize) -> Option<T> { take_any(&mut self.0) }
        pub fn front(&self) -> Option<&T> { self.0.first() }
        pub fn front_mut(&mut self) -> Option<&mut T> { self.0.first_mut() }
        pub fn back(&self) -> Option<&T> { self.0.last() }
        pub fn back_mut(&mut self) -> Option<&mut T> { self.0.last_mut() }
        pub fn get(&self, index: usize) -> Option<&T> { self.0.get(index) }
        pub fn iter_mut(&mut self) -> $module::IterMut<T> { $module::IterMut(&mut self.0) }
        pub fn truncate(&mut self, _: usize) { while any() { self.pop_back(); } }
        pub fn split_off(&mut self, _: usize) -> Self { $Name(take_rest(&mut self.0)) }
        pub fn append(&mut self, other: &mut Self) { fill(&mut self.0, $module::IntoIter(take_all(&mut other.0))) }
        pub fn drain<R: crate::ops::RangeBounds<usize>>(&mut self, _: R) -> $module::Drain<T> { $module::Drain(crate::mem::replace(&mut self.0, any())) }
    }
    impl<T> crate::ops::Index<usize> for $Name<T> { type Output = T; fn index(&self, index: usize) -> &T { bounds(); at(&self.0, &index) } }
} }

macro_rules! set { ($Name:ident<T $(, $extra:ident = $default:ty)?> where [$($bounds:tt)*] in $module:ident, $compare:path) => {
    pub struct $Name<T $(, $extra = $default)?>([T]);
    pub mod $module { item_iterators!(); }
    collection!($Name<T $(, $extra)?> where [T: $($bounds)*] in $module, $compare);
    impl<T: $($bounds)* $(, $extra)?> $Name<T $(, $extra)?> {
        pub fn insert(&mut self, item: T) -> bool { $compare::<_ $(, $extra)?>(&item); if any() { push(&mut self.0, item); true } else { discard(item); false } }
        pub fn remove<Q: $($bounds)*>(&mut self, key: &Q) -> bool where T: Borrow<Q> { self.take(key).is_some() }
        pub fn take<Q: $($bounds)*>(&mut self, key: &Q) -> Option<T> where T: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <T as Borrow<Q>>::borrow(pick(&self.0)); if any() { take_any(&mut self.0) } else { None } }
        pub fn get<Q: $($bounds)*>(&self, key: &Q) -> Option<&T> where T: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <T as Borrow<Q>>::borrow(pick(&self.0)); maybe(at(&self.0, key)) }
        pub fn drain(&mut self) -> $module::Drain<T> { $module::Drain(take_all(&mut self.0)) }
    }
} }

/// Keys and values lie in lists of their own.
macro_rules! map { ($Name:ident<K, V $(, $extra:ident = $default:ty)?> where [$($bounds:tt)*] in $module:ident, $compare:path) => {
    pub struct $Name<K, V $(, $extra = $default)?>([K], [V]);
    impl<K, V> $Name<K, V> {
        pub fn new() -> Self { Self::default() }
        pub fn with_capacity(_: usize) -> Self { Self::default() }
    }
    impl<K, V $(, $extra)?> $Name<K, V $(, $extra)?> {
        pub fn is_empty(&self) -> bool { is_empty(&self.1) }
        pub fn clear(&mut self) { self.drain(); }
        pub fn drain(&mut self) -> $module::Drain<K, V> { $module::Drain(take_all(&mut self.0), take_all(&mut self.1)) }
        pub fn iter(&self) -> $module::Iter<K, V> { $module::Iter(&self.0, &self.1) }
        pub fn iter_mut(&mut self) -> $module::IterMut<K, V> { $module::IterMut(&self.0, &mut self.1) }
        pub fn keys(&self) -> $module::Keys<K, V> { $module::Keys(&self.0) }
        pub fn values(&self) -> $module::Values<K, V> { $module::Values(&self.1) }
        pub fn values_mut(&mut self) -> $module::ValuesMut<K, V> { $module::ValuesMut(&mut self.1) }
        pub fn into_keys(self) -> $module::IntoKeys<K, V> { $module::IntoKeys(self.0) }
        pub fn into_values(self) -> $module::IntoValues<K, V> { $module::IntoValues(self.1) }
        pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, mut keep: F) { let keys = &self.0; crate::vec::retain(&mut self.1, |it| keep(pick(keys), it)) }
        pub fn pop_first(&mut self) -> Option<(K, V)> { Some((copy(pick(&self.0)), pop_first(&mut self.1)?)) }
        pub fn pop_last(&mut self) -> Option<(K, V)> { self.pop_first() }
    }
    impl<K: $($bounds)*, V $(, $extra)?> $Name<K, V $(, $extra)?> {
        pub fn split_off<Q>(&mut self, _: &Q) -> Self { $Name(take_rest(&mut self.0), take_rest(&mut self.1)) }
        pub fn append(&mut self, other: &mut Self) { self.extend(other.drain()) }
        pub fn insert(&mut self, key: K, value: V) -> Option<V> { let old = self.remove(&key); push(&mut self.0, key); push(&mut self.1, value); old }
        pub fn remove<Q: $($bounds)*>(&mut self, key: &Q) -> Option<V> where K: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <K as Borrow<Q>>::borrow(pick(&self.0)); if any() { discard(copy(pick(&self.0))); take_any(&mut self.1) } else { None } }
        pub fn remove_entry<Q: $($bounds)*>(&mut self, key: &Q) -> Option<(K, V)> where K: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <K as Borrow<Q>>::borrow(pick(&self.0)); let value = if any() { take_any(&mut self.1)? } else { return None }; Some((copy(pick(&self.0)), value)) }
        pub fn get<Q: $($bounds)*>(&self, key: &Q) -> Option<&V> where K: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <K as Borrow<Q>>::borrow(pick(&self.0)); maybe(at(&self.1, key)) }
        pub fn get_mut<Q: $($bounds)*>(&mut self, key: &Q) -> Option<&mut V> where K: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <K as Borrow<Q>>::borrow(pick(&self.0)); maybe(at_mut(&mut self.1, key)) }
        pub fn contains_key<Q: $($bounds)*>(&self, key: &Q) -> bool where K: Borrow<Q> { $compare::<_ $(, $extra)?>(key); <K as Borrow<Q>>::borrow(pick(&self.0)); any() }
        pub fn entry(&mut self, key: K) -> $module::Entry<K, V> {
            $compare::<_ $(, $extra)?>(&key);
            if any() && !is_empty(&self.1) { $module::Entry::Occupied($module::OccupiedEntry(key, &mut self.1)) }
            else { $module::Entry::Vacant($module::VacantEntry(key, &mut self.0, &mut self.1)) }
        }
    }
    impl<K, V $(, $extra)?> Default for $Name<K, V $(, $extra)?> { fn default() -> Self { $Name(empty(), empty()) } }
    impl<K: Clone, V: Clone $(, $extra)?> Clone for $Name<K, V $(, $extra)?> { fn clone(&self) -> Self { $Name(cloned(&self.0), cloned(&self.1)) } }
    impl<K: $($bounds)* + Borrow<Q>, Q: $($bounds)*, V $(, $extra)?> crate::ops::Index<&Q> for $Name<K, V $(, $extra)?> {
        type Output = V;
        fn index(&self, key: &Q) -> &V { self.get(key).unwrap() }
    }
    impl<K: $($bounds)*, V $(, $extra)?> Extend<(K, V)> for $Name<K, V $(, $extra)?> {
        fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, items: I) { for (key, value) in items { self.insert(key, value); } }
    }
    impl<K: $($bounds)*, V $(, $extra)?> FromIterator<(K, V)> for $Name<K, V $(, $extra)?> {
        fn from_iter<I: IntoIterator<Item = (K, V)>>(items: I) -> Self {
            let mut all = Self::default();
            for (key, value) in items { $compare::<_ $(, $extra)?>(&key); push(&mut all.0, key); push(&mut all.1, value) }
            all
        }
    }
    impl<K: $($bounds)*, V, const N: usize> From<[(K, V); N]> for $Name<K, V> { fn from(items: [(K, V); N]) -> Self { Self::from_iter(items) } }
    impl<K, V $(, $extra)?> IntoIterator for $Name<K, V $(, $extra)?> {
        type Item = (K, V);
        type IntoIter = $module::IntoIter<K, V>;
        fn into_iter(self) -> Self::IntoIter { $module::IntoIter(self.0, self.1) }
    }
    impl<K, V $(, $extra)?> IntoIterator for &$Name<K, V $(, $extra)?> { type Item = (&K, &V); type IntoIter = $module::Iter<K, V>; fn into_iter(self) -> Self::IntoIter { self.iter() } }
    impl<K, V $(, $extra)?> IntoIterator for &mut $Name<K, V $(, $extra)?> { type Item = (&K, &mut V); type IntoIter = $module::IterMut<K, V>; fn into_iter(self) -> Self::IntoIter { self.iter_mut() } }

    pub mod $module {
        use crate::model::*;

        iterators! {
            Iter<K, V>(*const [K], *const [V]) -> (&K, &V) = |it| Some((pick(&*it.0), some(&*it.1)?));
            IterMut<K, V>(*const [K], *mut [V]) -> (&K, &mut V) = |it| Some((pick(&*it.0), some_mut(&mut *it.1)?));
            Keys<K, V>(*const [K]) -> &K = |it| some(&*it.0);
            Values<K, V>(*const [V]) -> &V = |it| some(&*it.0);
            ValuesMut<K, V>(*mut [V]) -> &mut V = |it| some_mut(&mut *it.0);
            IntoKeys<K, V>([K]) -> K = |it| pop_first(&mut it.0);
            IntoValues<K, V>([V]) -> V = |it| pop_first(&mut it.0);
            IntoIter<K, V>([K], [V]) -> (K, V) = |it| pair(&mut it.0, &mut it.1);
            Drain<K, V>([K], [V]) -> (K, V) = |it| pair(&mut it.0, &mut it.1);
        }
        fn pair<K, V>(keys: &mut [K], values: &mut [V]) -> Option<(K, V)> {
            match pop_first(values) { Some(value) => Some((copy(pick(keys)), value)), None => { forget(take_all(keys)); None } }
        }

        pub enum Entry<K, V> { Occupied(OccupiedEntry<K, V>), Vacant(VacantEntry<K, V>) }
        pub struct OccupiedEntry<K, V>(pub(crate) K, pub(crate) *mut [V]);
        pub struct VacantEntry<K, V>(pub(crate) K, pub(crate) *mut [K], pub(crate) *mut [V]);
        impl<K, V> Entry<K, V> {
            pub fn or_insert(self, value: V) -> &mut V { self.or_insert_with(move || value) }
            pub fn or_default(self) -> &mut V where V: Default { self.or_insert_with(V::default) }
            pub fn or_insert_with<F: FnOnce() -> V>(self, make: F) -> &mut V { match self { Self::Occupied(it) => it.into_mut(), Self::Vacant(it) => it.insert(make()) } }
            pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self { if let Self::Occupied(it) = &mut self { change(it.get_mut()) } self }
        }
        impl<K, V> OccupiedEntry<K, V> {
            pub fn get(&self) -> &V { at(&*self.1, &self.0) }
            pub fn get_mut(&mut self) -> &mut V { at_mut(&mut *self.1, &self.0) }
            pub fn into_mut(mut self) -> &mut V { self.get_mut() }
            pub fn insert(&mut self, value: V) -> V { let old = take_any(&mut *self.1).unwrap_unchecked(); push(&mut *self.1, value); old }
            pub fn remove(self) -> V { take_any(&mut *self.1).unwrap_unchecked() }
        }
        impl<K, V> VacantEntry<K, V> {
            pub fn insert(self, value: V) -> &mut V { push(&mut *self.2, value); let slot = at_mut(&mut *self.2, &self.0); push(&mut *self.1, self.0); slot }
        }
    }
} }

pub mod collections {
    use crate::{borrow::Borrow, hash::{BuildHasher, Hash, Hasher, RandomState}, model::*};

    pub(crate) fn unordered<T>(_: &T) {}
    fn hashed<T: Hash + Eq, S: BuildHasher>(key: &T) {
        let mut hasher = S::build_hasher(any());
        T::hash(key, &mut hasher);
        Hasher::finish(&hasher);
        discard(hasher);
        T::eq(key, key);
    }
    fn ordered<T: Ord>(key: &T) { T::cmp(key, key); }
    fn ranked<T: Ord>(item: &T) { <T as PartialOrd>::partial_cmp(item, item); ordered(item) }

    deque!(VecDeque in vec_deque);
    deque!(LinkedList in linked_list);
    set!(HashSet<T, S = RandomState> where [Hash + Eq] in hash_set, hashed);
    set!(BTreeSet<T> where [Ord] in btree_set, ordered);
    map!(HashMap<K, V, S = RandomState> where [Hash + Eq] in hash_map, hashed);
    map!(BTreeMap<K, V> where [Ord] in btree_map, ordered);

    pub struct BinaryHeap<T>([T]);
    pub mod binary_heap { item_iterators!(); }
    collection!(BinaryHeap<T> where [T: Ord] in binary_heap, ranked);
    impl<T: Ord> BinaryHeap<T> {
        pub fn push(&mut self, item: T) { ranked(&item); push(&mut self.0, item) }
        pub fn pop(&mut self) -> Option<T> { let item = take_any(&mut self.0)?; ranked(&item); Some(item) }
        pub fn peek(&self) -> Option<&T> { self.0.first() }
    }
}
