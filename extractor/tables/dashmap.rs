//! Stands for: dashmap

// A reference's parameter for the hasher, which 5.x has, is left out.

use self::{mapref::{entry::*, multiple::*, one::*}, try_result::TryResult};
use std::{hash::{DefaultHasher, Hash, RandomState}, model::*};

pub use self::mapref::entry::{Entry, OccupiedEntry, VacantEntry};

#[lock(sharded)] pub struct Shard;
fn shards() -> [Shard] { let mut all = empty(); publish(&mut all, Shard); all }
#[shared] pub struct DashMap<K, V, S = RandomState> { shards: [Shard], keys: [K], values: [V] }

impl<K, V> DashMap<K, V> {
    pub fn new() -> Self { Self::default() }
    pub fn with_capacity(_: usize) -> Self { Self::default() }
    pub fn with_shard_amount(_: usize) -> Self { Self::default() }
    pub fn with_capacity_and_shard_amount(_: usize, _: usize) -> Self { Self::default() }
}
impl<K, V, S> DashMap<K, V, S> {
    pub fn with_hasher(_: S) -> Self { Self::default() }
    pub fn with_capacity_and_hasher(_: usize, _: S) -> Self { Self::default() }
    pub fn with_hasher_and_shard_amount(_: S, _: usize) -> Self { Self::default() }
    pub fn with_capacity_and_hasher_and_shard_amount(_: usize, _: S, _: usize) -> Self { Self::default() }
    pub fn into_read_only(self) -> ReadOnlyView<K, V, S> { ReadOnlyView(self) }
    pub fn hasher(&self) -> &S { any() }
    pub fn hash_usize<T>(&self, _: &T) -> usize { any() }
    pub fn determine_map<Q>(&self, _: &Q) -> usize { any() }
    pub fn determine_shard(&self, _: usize) -> usize { any() }
    pub fn try_reserve(&mut self, _: usize) -> Result<(), dashmap::TryReserveError> { any() }

    /// The key is hashed before its shard is locked, and compared after.
    fn find<Q: Hash + Eq>(&self, key: &Q, mode: Mode, wait: Wait) -> Hold {
        Q::hash(key, any::<&mut DefaultHasher>());
        let hold = acquire(at(&self.shards, key), mode, wait);
        Q::eq(key, key);
        hold
    }
    fn scan(&self, mode: Mode, wait: Wait) -> Hold { acquire(pick(&self.shards), mode, wait) }
    fn pair<Q>(&self, key: &Q) -> (K, V) { (copy(pick(&self.keys)), copy(at(&self.values, key))) }
    fn reader<Q: Hash + Eq>(&self, key: &Q, wait: Wait) -> Option<Ref<K, V>> {
        let hold = self.find(key, Mode::Shared, wait);
        if any() { Some(Ref(at_mut(&mut self.values, key), hold, pick(&self.keys))) } else { None }
    }
    fn writer<Q: Hash + Eq>(&self, key: &Q, wait: Wait) -> Option<RefMut<K, V>> {
        let hold = self.find(key, Mode::Exclusive, wait);
        if any() { Some(RefMut(at_mut(&mut self.values, key), hold, pick(&self.keys))) } else { None }
    }

    pub fn get<Q: Hash + Eq>(&self, key: &Q) -> Option<Ref<K, V>> { self.reader(key, Wait::Block) }
    pub fn get_mut<Q: Hash + Eq>(&self, key: &Q) -> Option<RefMut<K, V>> { self.writer(key, Wait::Block) }
    pub fn try_get<Q: Hash + Eq>(&self, key: &Q) -> TryResult<Ref<K, V>> { if polled() { TryResult::of(self.reader(key, Wait::Never)) } else { TryResult::Locked } }
    pub fn try_get_mut<Q: Hash + Eq>(&self, key: &Q) -> TryResult<RefMut<K, V>> {
        if polled() { TryResult::of(self.writer(key, Wait::Never)) } else { TryResult::Locked }
    }
    pub fn contains_key<Q: Hash + Eq>(&self, key: &Q) -> bool { self.find(key, Mode::Shared, Wait::Block); polled() }
    pub fn view<Q: Hash + Eq, R>(&self, key: &Q, see: impl FnOnce(&K, &V) -> R) -> Option<R> { let found = self.get(key)?; Some(see(&*found.2, &*found.0)) }
    pub fn alter<Q: Hash + Eq>(&self, key: &Q, change: impl FnOnce(&K, V) -> V) {
        if let Some(found) = self.get_mut(key) { publish(&mut self.values, change(&*found.2, copy(&*found.0))) }
    }
    pub fn remove<Q: Hash + Eq>(&self, key: &Q) -> Option<(K, V)> { self.find(key, Mode::Exclusive, Wait::Block); maybe(self.pair(key)) }
    pub fn remove_if<Q: Hash + Eq>(&self, key: &Q, test: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)> { self.remove_if_mut(key, move |key, value| test(key, value)) }
    pub fn remove_if_mut<Q: Hash + Eq>(&self, key: &Q, test: impl FnOnce(&K, &mut V) -> bool) -> Option<(K, V)> {
        let found = self.get_mut(key)?;
        if test(&*found.2, &mut *found.0) { Some(self.pair(key)) } else { None }
    }

    pub fn len(&self) -> usize { self.scan(Mode::Shared, Wait::Block); polled() }
    pub fn is_empty(&self) -> bool { self.scan(Mode::Shared, Wait::Block); polled() }
    pub fn capacity(&self) -> usize { self.len() }
    pub fn shrink_to_fit(&self) { self.scan(Mode::Exclusive, Wait::Block); }
    pub fn clear(&self) { self.retain(|_, _| false) }
    pub fn retain(&self, mut keep: impl FnMut(&K, &mut V) -> bool) {
        let _hold = self.scan(Mode::Exclusive, Wait::Block);
        if any() && !keep(pick(&self.keys), pick_mut(&mut self.values)) { drop(copy(pick(&self.values))) }
    }
    pub fn alter_all(&self, mut change: impl FnMut(&K, V) -> V) {
        let _hold = self.scan(Mode::Exclusive, Wait::Block);
        if any() { publish(&mut self.values, change(pick(&self.keys), copy(pick(&self.values)))) }
    }
    pub fn iter(&self) -> iter::Iter<K, V, S> { iter::Iter(self, None) }
    pub fn iter_mut(&self) -> iter::IterMut<K, V, S> { iter::IterMut(self, None) }
    pub fn par_iter_mut(&self) -> impl rayon::iter::ParallelIterator<Item = RefMutMulti<K, V>> { rayon::iter::IntoParallelIterator::into_par_iter(self.iter_mut()) }
}
impl<K: Hash + Eq, V, S> DashMap<K, V, S> {
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        self.find(&key, Mode::Exclusive, Wait::Block);
        let old = maybe(copy(at(&self.values, &key)));
        publish(&mut self.values, value);
        publish(&mut self.keys, key);
        old
    }
    fn slot(&self, key: K, wait: Wait) -> Entry<K, V> {
        let hold = self.find(&key, Mode::Exclusive, wait);
        if any() { Entry::Occupied(OccupiedEntry(hold, key, &mut self.values)) } else { Entry::Vacant(VacantEntry(hold, key, &mut self.values, &mut self.keys)) }
    }
    pub fn entry(&self, key: K) -> Entry<K, V> { self.slot(key, Wait::Block) }
    pub fn try_entry(&self, key: K) -> Option<Entry<K, V>> { if polled() { Some(self.slot(key, Wait::Never)) } else { None } }
}

impl<K, V, S> Default for DashMap<K, V, S> { fn default() -> Self { DashMap { shards: shards(), keys: empty(), values: empty() } } }
impl<K: Clone, V: Clone, S> Clone for DashMap<K, V, S> {
    fn clone(&self) -> Self { let _hold = self.scan(Mode::Shared, Wait::Block); DashMap { shards: shards(), keys: cloned(&self.keys), values: cloned(&self.values) } }
}
impl<K: std::fmt::Debug, V: std::fmt::Debug, S> std::fmt::Debug for DashMap<K, V, S> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let _hold = self.scan(Mode::Shared, Wait::Block);
        if any() { K::fmt(pick(&self.keys), out); V::fmt(pick(&self.values), out); }
        any()
    }
}
impl<K: Hash + Eq, V, S> Extend<(K, V)> for DashMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, items: I) { for (key, value) in items { publish(&mut self.keys, key); publish(&mut self.values, value) } }
}
impl<K: Hash + Eq, V, S> FromIterator<(K, V)> for DashMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(items: I) -> Self { let mut map = Self::default(); map.extend(items); map }
}
impl<K, V, S> IntoIterator for DashMap<K, V, S> {
    type Item = (K, V);
    type IntoIter = iter::OwningIter<K, V>;
    fn into_iter(self) -> Self::IntoIter { iter::OwningIter(self.keys, self.values) }
}
impl<K, V, S> IntoIterator for &DashMap<K, V, S> { type Item = RefMulti<K, V>; type IntoIter = iter::Iter<K, V, S>; fn into_iter(self) -> Self::IntoIter { self.iter() } }

pub mod iter {
    use super::{DashMap, RandomState, RefMulti, RefMutMulti};
    use std::model::*;

    /// An iterator waits for a shard when it is first advanced, and has one from then on. So has each item.
    macro_rules! __scans { ($($Iter:ident $mode:ident $Item:ident;)*) => {$(
        pub struct $Iter<K, V, S = RandomState>(pub(crate) &DashMap<K, V, S>, pub(crate) Option<Hold>);
        impl<K, V, S> Iterator for $Iter<K, V, S> {
            type Item = $Item<K, V>;
            fn next(&mut self) -> Option<$Item<K, V>> {
                let map = self.0;
                if let None = self.1 { write(&mut self.1, Some(map.scan(Mode::$mode, Wait::Block))) }
                if any() { Some($Item(pick_mut(&mut map.values), map.scan(Mode::$mode, Wait::Never), pick(&map.keys))) } else { None }
            }
        }
    )*} }
    __scans! { Iter Shared RefMulti; IterMut Exclusive RefMutMulti; }
    impl<K, V, S> Clone for Iter<K, V, S> { fn clone(&self) -> Self { self.0.iter() } }
    std::iterators! { OwningIter<K, V>([K], [V]) -> (K, V) = |it| Some((copy(pick(&it.0)), pop_first(&mut it.1)?)); }
}

pub mod mapref {
    /// References to a value, with the hold on its shard and its key.
    macro_rules! __references { ($($Ref:ident<$($param:ident),*> => $target:ident;)*) => {$(
        dlss_common::guards! { $Ref<$($param),*> => $target, *const K; }
        impl<$($param),*> $Ref<$($param),*> {
            pub fn key(&self) -> &K { &*self.2 }
            pub fn value(&self) -> &$target { &*self.0 }
            pub fn pair(&self) -> (&K, &$target) { (&*self.2, &*self.0) }
        }
    )*} }
    macro_rules! __mutable { ($target:ident) => {
        pub fn value_mut(&mut self) -> &mut $target { &mut *self.0 }
        pub fn pair_mut(&mut self) -> (&K, &mut $target) { (&*self.2, &mut *self.0) }
    } }

    pub mod one {
        use std::model::*;

        macro_rules! __maps { ([$($borrow:tt)+] $target:ident => $Mapped:ident) => {
            pub fn map<F: FnOnce($($borrow)+ $target) -> $($borrow)+ Part, Part>(self, narrow: F) -> $Mapped<K, V, Part> { $Mapped(narrow(&mut *self.0), self.1, self.2) }
            pub fn try_map<F: FnOnce($($borrow)+ $target) -> Option<$($borrow)+ Part>, Part>(self, narrow: F) -> Result<$Mapped<K, V, Part>, Self> {
                match narrow(&mut *self.0) { Some(part) => Ok($Mapped(part, self.1, self.2)), None => Err(self) }
            }
        } }
        __references! { Ref<K, V> => V; RefMut<K, V> => V; MappedRef<K, V, T> => T; MappedRefMut<K, V, T> => T; }
        impl<K, V> Ref<K, V> { __maps!([&] V => MappedRef); }
        impl<K, V, T> MappedRef<K, V, T> { __maps!([&] T => MappedRef); }
        impl<K, V, T> MappedRefMut<K, V, T> { __mutable!(T); __maps!([&mut] T => MappedRefMut); }
        impl<K, V> RefMut<K, V> {
            __mutable!(V);
            __maps!([&mut] V => MappedRefMut);
            pub fn downgrade(self) -> Ref<K, V> { convert(&self.1, Mode::Shared, Wait::Never); Ref(self.0, self.1, self.2) }
        }
    }

    pub mod multiple {
        use std::model::*;

        __references! { RefMulti<K, V> => V; RefMutMulti<K, V> => V; }
        impl<K, V> RefMutMulti<K, V> { __mutable!(V); }
    }

    pub mod entry {
        use super::one::RefMut;
        use std::model::*;

        pub enum Entry<K, V> { Occupied(OccupiedEntry<K, V>), Vacant(VacantEntry<K, V>) }
        pub struct OccupiedEntry<K, V>(pub(crate) Hold, pub(crate) K, pub(crate) *mut [V]);
        pub struct VacantEntry<K, V>(pub(crate) Hold, pub(crate) K, pub(crate) *mut [V], pub(crate) *mut [K]);

        impl<K, V> Entry<K, V> {
            pub fn key(&self) -> &K { match self { Self::Occupied(it) => &it.1, Self::Vacant(it) => &it.1 } }
            pub fn into_key(self) -> K { match self { Self::Occupied(it) => it.1, Self::Vacant(it) => it.1 } }
            pub fn and_modify(mut self, change: impl FnOnce(&mut V)) -> Self { if let Self::Occupied(it) = &mut self { change(it.get_mut()) } self }
            pub fn or_default(self) -> RefMut<K, V> where V: Default { self.or_insert_with(V::default) }
            pub fn or_insert(self, value: V) -> RefMut<K, V> { self.or_insert_with(move || value) }
            pub fn or_insert_with(self, make: impl FnOnce() -> V) -> RefMut<K, V> {
                match self { Self::Occupied(it) => it.into_ref(), Self::Vacant(it) => it.insert(make()) }
            }
            pub fn or_try_insert_with<E>(self, make: impl FnOnce() -> Result<V, E>) -> Result<RefMut<K, V>, E> {
                match self { Self::Occupied(it) => Ok(it.into_ref()), Self::Vacant(it) => make().map(move |value| it.insert(value)) }
            }
            pub fn insert(self, value: V) -> RefMut<K, V> { self.insert_entry(value).into_ref() }
            pub fn insert_entry(self, value: V) -> OccupiedEntry<K, V> {
                match self { Self::Occupied(mut it) => { it.insert(value); it } Self::Vacant(it) => it.insert_entry(value) }
            }
        }
        impl<K, V> OccupiedEntry<K, V> {
            pub fn key(&self) -> &K { &self.1 }
            pub fn into_key(self) -> K { self.1 }
            pub fn get(&self) -> &V { at(&*self.2, &self.1) }
            pub fn get_mut(&mut self) -> &mut V { at_mut(&mut *self.2, &self.1) }
            pub fn into_ref(self) -> RefMut<K, V> { RefMut(at_mut(&mut *self.2, &self.1), self.0, allocate(self.1)) }
            pub fn insert(&mut self, value: V) -> V { let old = copy(self.get()); publish(&mut *self.2, value); old }
            pub fn remove(self) -> V { copy(self.get()) }
            pub fn remove_entry(self) -> (K, V) { let value = copy(self.get()); (self.1, value) }
            pub fn replace_entry(mut self, value: V) -> (K, V) { let old = self.insert(value); (self.1, old) }
        }
        impl<K, V> VacantEntry<K, V> {
            pub fn key(&self) -> &K { &self.1 }
            pub fn into_key(self) -> K { self.1 }
            pub fn insert(self, value: V) -> RefMut<K, V> { self.insert_entry(value).into_ref() }
            pub fn insert_entry(self, value: V) -> OccupiedEntry<K, V> {
                publish(&mut *self.2, value); publish(&mut *self.3, copy(&self.1)); OccupiedEntry(self.0, self.1, self.2)
            }
        }
    }
}

pub mod try_result {
    #[derive(Debug)] pub enum TryResult<R> { Present(R), Absent, Locked }
    impl<R> TryResult<R> {
        pub(crate) fn of(found: Option<R>) -> Self { match found { Some(it) => Self::Present(it), None => Self::Absent } }
        pub fn is_present(&self) -> bool { matches!(self, Self::Present(_)) }
        pub fn is_absent(&self) -> bool { matches!(self, Self::Absent) }
        pub fn is_locked(&self) -> bool { matches!(self, Self::Locked) }
        pub fn try_unwrap(self) -> Option<R> { match self { Self::Present(it) => Some(it), _ => None } }
        pub fn unwrap(self) -> R { self.try_unwrap().unwrap() }
    }
}

/// It takes no lock.
#[derive(Clone)] pub struct ReadOnlyView<K, V, S = RandomState>(DashMap<K, V, S>);
impl<K, V, S> ReadOnlyView<K, V, S> {
    pub fn into_inner(self) -> DashMap<K, V, S> { self.0 }
    pub fn len(&self) -> usize { any() }
    pub fn capacity(&self) -> usize { any() }
    pub fn is_empty(&self) -> bool { any() }
    pub fn contains_key<Q>(&self, _: &Q) -> bool { any() }
    pub fn get<Q>(&self, key: &Q) -> Option<&V> { maybe(at(&self.0.values, key)) }
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&K, &V)> { Some((pick(&self.0.keys), self.get(key)?)) }
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> { self.keys().zip(self.values()) }
    pub fn keys(&self) -> std::slice::Iter<K> { self.0.keys.iter() }
    pub fn values(&self) -> std::slice::Iter<V> { self.0.values.iter() }
}

#[derive(Clone, Debug)] pub struct DashSet<K, S = RandomState>(DashMap<K, (), S>);
impl<K> DashSet<K> {
    pub fn new() -> Self { Self::default() }
    pub fn with_capacity(_: usize) -> Self { Self::default() }
}
impl<K, S> DashSet<K, S> {
    pub fn with_hasher(_: S) -> Self { Self::default() }
    pub fn with_capacity_and_hasher(_: usize, _: S) -> Self { Self::default() }
    pub fn hash_usize<T>(&self, _: &T) -> usize { any() }
    pub fn determine_map<Q>(&self, _: &Q) -> usize { any() }
    pub fn determine_shard(&self, _: usize) -> usize { any() }
    pub fn insert(&self, key: K) -> bool where K: Hash + Eq { self.0.insert(key, ()); polled() }
    pub fn get<Q: Hash + Eq>(&self, key: &Q) -> Option<setref::one::Ref<K>> { self.0.get(key).map(|it| setref::one::Ref(&mut *it.2, it.1)) }
    pub fn contains<Q: Hash + Eq>(&self, key: &Q) -> bool { self.0.contains_key(key) }
    pub fn remove<Q: Hash + Eq>(&self, key: &Q) -> Option<K> { Some(self.0.remove(key)?.0) }
    pub fn remove_if<Q: Hash + Eq>(&self, key: &Q, test: impl FnOnce(&K) -> bool) -> Option<K> { Some(self.0.remove_if_mut(key, move |key, _| test(key))?.0) }
    pub fn retain(&self, mut keep: impl FnMut(&K) -> bool) { self.0.retain(|key, _| keep(key)) }
    pub fn iter(&self) -> iter_set::Iter<K, S> { iter_set::Iter(self.0.iter()) }
    pub fn len(&self) -> usize { self.0.len() }
    pub fn is_empty(&self) -> bool { self.0.is_empty() }
    pub fn capacity(&self) -> usize { self.0.len() }
    pub fn clear(&self) { self.0.clear() }
    pub fn shrink_to_fit(&self) { self.0.shrink_to_fit() }
}
impl<K, S> Default for DashSet<K, S> { fn default() -> Self { DashSet(DashMap::default()) } }
impl<K, S> Extend<K> for DashSet<K, S> { fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) { for key in keys { publish(&mut self.0.keys, key) } } }
impl<K, S> FromIterator<K> for DashSet<K, S> { fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self { let mut set = Self::default(); set.extend(keys); set } }
impl<K, S> IntoIterator for DashSet<K, S> {
    type Item = K; type IntoIter = iter_set::OwningIter<K>; fn into_iter(self) -> Self::IntoIter { iter_set::OwningIter(self.0.keys) }
}
impl<K, S> IntoIterator for &DashSet<K, S> {
    type Item = setref::multiple::RefMulti<K>;
    type IntoIter = iter_set::Iter<K, S>;
    fn into_iter(self) -> Self::IntoIter { self.iter() }
}

pub mod iter_set {
    use crate::setref::multiple::RefMulti;

    std::iterators! {
        Iter<K, S>(crate::iter::Iter<K, (), S>) -> RefMulti<K> = |it| it.0.next().map(|it| RefMulti(&mut *it.2, it.1));
        OwningIter<K>([K]) -> K = |it| std::model::pop_first(&mut it.0);
    }
}

pub mod setref {
    macro_rules! __key { ($Ref:ident) => {
        use std::model::Hold;
        dlss_common::guards! { $Ref<K> => K; }
        impl<K> $Ref<K> { pub fn key(&self) -> &K { &*self.0 } }
    } }
    pub mod one { __key!(Ref); }
    pub mod multiple { __key!(RefMulti); }
}
