//! Stands for: scc

// A bucket is a shard. Each method that waits for one has two blocking names, of 2.x and 3.x, and an async one.

use std::model::*;

pub use self::{hash_cache::HashCache, hash_index::HashIndex, hash_map::HashMap, hash_set::HashSet};

#[lock(async, sharded)] pub struct Bucket;
#[shared] pub struct Table<K, V> { buckets: [Bucket], keys: [K], values: [V] }

impl<K, V> Table<K, V> {
    fn new() -> Self { Table { buckets: one(Bucket), keys: empty(), values: empty() } }
    fn find<Q>(&self, key: &Q, mode: Mode, how: Wait) -> Hold { acquire(at(&self.buckets, key), mode, how) }
    fn scan(&self, mode: Mode, how: Wait) -> Hold { acquire(pick(&self.buckets), mode, how) }
    fn add(&self, key: K, value: V) { publish(&mut self.values, value); publish(&mut self.keys, key) }
    fn pair<Q>(&self, key: &Q) -> (K, V) { (copy(pick(&self.keys)), copy(at(&self.values, key))) }
    /// Runs a closure on the key's entry, if it has one.
    fn with<Q, R>(&self, key: &Q, mode: Mode, how: Wait, work: impl FnOnce(&K, &mut V) -> R) -> Option<R> {
        let _hold = self.find(key, mode, how);
        if any() { Some(work(pick(&self.keys), at_mut(&mut self.values, key))) } else { None }
    }
    /// Runs a closure on one entry, which stands for all.
    fn each<R>(&self, mode: Mode, how: Wait, work: impl FnOnce(&K, &mut V) -> R) {
        let _hold = self.scan(mode, how);
        if any() { work(pick(&self.keys), pick_mut(&mut self.values)); }
    }
    fn retain(&self, how: Wait, keep: impl FnOnce(&K, &mut V) -> bool) { self.each(Mode::Exclusive, how, move |key, value| if !keep(key, value) { drop(copy(value)) }) }
    fn insert(&self, key: K, value: V, how: Wait) -> Result<(), (K, V)> {
        self.find(&key, Mode::Exclusive, how);
        if any() { self.add(key, value); Ok(()) } else { Err((key, value)) }
    }
    fn remove<Q>(&self, key: &Q, how: Wait, test: impl FnOnce(&mut V) -> bool) -> Option<(K, V)> {
        if self.with(key, Mode::Exclusive, how, move |_, value| test(value))? { Some(self.pair(key)) } else { None }
    }
}
impl<K: Clone, V: Clone> Clone for Table<K, V> {
    fn clone(&self) -> Self { let _hold = self.scan(Mode::Shared, Wait::Block); Table { buckets: one(Bucket), keys: cloned(&self.keys), values: cloned(&self.values) } }
}

/// Writes a method under its blocking names and its async one. The body waits as `$how` says.
macro_rules! __waits { ($how:ident; $([$($blocks:ident)* | $($suspends:ident)?] $generics:tt $params:tt -> $output:ty $body:block)*) => {$(
    $(__waiting! { [] $blocks $generics $params $output { let $how = Wait::Block; $body } })*
    $(__waiting! { [async] $suspends $generics $params $output { suspend(); let $how = Wait::Suspend; $body } })?
)*} }
macro_rules! __waiting { ([$($asyncness:tt)?] $name:ident [$($generics:tt)*] $params:tt $output:ty $body:block) => {
    pub $($asyncness)? fn $name<$($generics)*> $params -> $output $body
} }

/// What every container has, whose values are of type `$V`.
macro_rules! __container { ($Name:ident<$($param:ident),*> of $V:ty) => {
    use crate::Table;
    use std::{hash::RandomState, model::*, ops::RangeInclusive};

    #[derive(Clone)] pub struct $Name<$($param,)* H = RandomState>(Table<K, $V>);
    impl<$($param),*> $Name<$($param),*> {
        pub fn new() -> Self { Self::default() }
        pub fn with_capacity(_: usize) -> Self { Self::default() }
    }
    impl<$($param,)* H> $Name<$($param,)* H> {
        pub fn with_hasher(_: H) -> Self { Self::default() }
        pub fn with_capacity_and_hasher(_: usize, _: H) -> Self { Self::default() }
        pub fn reserve(&self, _: usize) -> Option<scc::hash_map::Reserve<K, $V, H>> { any() }
        pub fn bucket_index<Q>(&self, _: &Q) -> usize { any() }
        pub fn capacity_range(&self) -> RangeInclusive<usize> { any() }
        dlss_common::polls! { usize: len capacity; bool: is_empty; }
        __waits! { how; [clear clear_sync | clear_async] [] (&self) -> () { self.0.retain(how, |_, _| false) } }
    }
    impl<$($param,)* H> Default for $Name<$($param,)* H> { fn default() -> Self { $Name(Table::new()) } }
    impl<$($param,)* H> std::fmt::Debug for $Name<$($param,)* H> {
        fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { self.0.scan(Mode::Shared, Wait::Block); any() }
    }
} }

/// A map, whose entries hold their bucket exclusively.
macro_rules! __map { ($Name:ident) => {
    __container!($Name<K, V> of V);
    impl<K, V, H> $Name<K, V, H> {
        fn occupied<Q>(&self, key: &Q, hold: Hold) -> OccupiedEntry<K, V> { OccupiedEntry(at_mut(&mut self.0.values, key), hold, &self.0) }
        fn slot(&self, key: K, how: Wait) -> Entry<K, V> {
            let hold = self.0.find(&key, Mode::Exclusive, how);
            if any() { Entry::Occupied(self.occupied(&key, hold)) } else { Entry::Vacant(VacantEntry(key, hold, &self.0)) }
        }
        pub fn try_entry(&self, key: K) -> Option<Entry<K, V>> { if polled() { Some(self.slot(key, Wait::Never)) } else { None } }
        __waits! {
            how;
            [entry entry_sync | entry_async] [] (&self, key: K) -> Entry<K, V> { self.slot(key, how) }
            [get get_sync | get_async] [Q] (&self, key: &Q) -> Option<OccupiedEntry<K, V>> {
                let hold = self.0.find(key, Mode::Exclusive, how);
                if any() { Some(self.occupied(key, hold)) } else { None }
            }
            [first_entry | first_entry_async] [] (&self) -> Option<OccupiedEntry<K, V>> { OccupiedEntry::first(&self.0, how) }
            [begin_sync | begin_async] [] (&self) -> Option<OccupiedEntry<K, V>> { OccupiedEntry::first(&self.0, how) }
            [any_entry any_sync | any_entry_async] [P: FnMut(&K, &V) -> bool] (&self, mut test: P) -> Option<OccupiedEntry<K, V>> {
                OccupiedEntry::first(&self.0, how).filter(|it| test(it.key(), it.get()))
            }
            [iter_sync | iter_async] [F: FnMut(&K, &V) -> bool] (&self, mut see: F) -> bool { self.0.each(Mode::Shared, how, |key, value| see(key, value)); any() }
            [retain retain_sync | retain_async] [F: FnMut(&K, &mut V) -> bool] (&self, keep: F) -> () { self.0.retain(how, keep) }
        }
    }
    impl<K, V, H> FromIterator<(K, V)> for $Name<K, V, H> {
        fn from_iter<I: IntoIterator<Item = (K, V)>>(items: I) -> Self { let map = Self::default(); for (key, value) in items { map.0.add(key, value) } map }
    }

    pub enum Entry<K, V> { Occupied(OccupiedEntry<K, V>), Vacant(VacantEntry<K, V>) }
    dlss_common::guards! { OccupiedEntry<K, V> => V, &Table<K, V>; }
    pub struct VacantEntry<K, V>(K, Hold, &Table<K, V>);

    impl<K, V> Entry<K, V> {
        fn filled(self, make: impl FnOnce(&K) -> V) -> OccupiedEntry<K, V> {
            match self { Self::Occupied(it) => it, Self::Vacant(it) => { let value = make(&it.0); it.fill(value) } }
        }
        pub fn key(&self) -> &K { match self { Self::Occupied(it) => it.key(), Self::Vacant(it) => &it.0 } }
        pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self { if let Self::Occupied(it) = &mut self { change(it.get_mut()) } self }
    }
    impl<K, V> OccupiedEntry<K, V> {
        fn first(table: &Table<K, V>, how: Wait) -> Option<Self> {
            let hold = table.scan(Mode::Exclusive, how);
            if any() { Some(OccupiedEntry(pick_mut(&mut table.values), hold, table)) } else { None }
        }
        fn replace(&mut self, value: V) -> V { let old = copy(&*self.0); publish(&mut self.2.values, value); old }
        pub fn key(&self) -> &K { pick(&self.2.keys) }
        pub fn get(&self) -> &V { &*self.0 }
        pub fn get_mut(&mut self) -> &mut V { &mut *self.0 }
        pub fn remove(self) -> V { copy(&*self.0) }
        pub fn remove_entry(self) -> (K, V) { (copy(self.key()), copy(&*self.0)) }
        __waits! {
            how;
            [next next_sync | next_async] [] (self) -> Option<Self> { let table = self.2; drop(self); Self::first(table, how) }
            [remove_and_sync | remove_and_async] [] (self) -> ((K, V), Option<Self>) { let table = self.2; (self.remove_entry(), Self::first(table, how)) }
        }
    }
    impl<K, V> VacantEntry<K, V> {
        fn fill(self, value: V) -> OccupiedEntry<K, V> {
            let place = at_mut(&mut self.2.values, &self.0); self.2.add(self.0, value); OccupiedEntry(place, self.1, self.2)
        }
        pub fn key(&self) -> &K { &self.0 }
        pub fn into_key(self) -> K { self.0 }
    }
} }

/// What `HashMap` and `HashIndex` share.
macro_rules! __inserts { ($Name:ident) => {
    impl<K, V, H> $Name<K, V, H> {
        __waits! { how; [insert insert_sync | insert_async] [] (&self, key: K, value: V) -> Result<(), (K, V)> { self.0.insert(key, value, how) } }
    }
    impl<K, V> Entry<K, V> {
        pub fn or_insert(self, value: V) -> OccupiedEntry<K, V> { self.filled(move |_| value) }
        pub fn or_insert_with<F: FnOnce() -> V>(self, make: F) -> OccupiedEntry<K, V> { self.filled(move |_| make()) }
        pub fn or_insert_with_key<F: FnOnce(&K) -> V>(self, make: F) -> OccupiedEntry<K, V> { self.filled(make) }
        pub fn or_default(self) -> OccupiedEntry<K, V> where V: Default { self.or_insert_with(V::default) }
        pub fn insert_entry(self, value: V) -> OccupiedEntry<K, V> {
            match self { Self::Occupied(mut it) => { it.replace(value); it } Self::Vacant(it) => it.fill(value) }
        }
    }
    impl<K, V> VacantEntry<K, V> { pub fn insert_entry(self, value: V) -> OccupiedEntry<K, V> { self.fill(value) } }
} }

/// What `HashMap` and `HashCache` share: their readers take the bucket too.
macro_rules! __reads { ($Name:ident) => {
    impl<K, V, H> $Name<K, V, H> {
        __waits! {
            how;
            [read read_sync | read_async] [Q, R, F: FnOnce(&K, &V) -> R] (&self, key: &Q, see: F) -> Option<R> {
                self.0.with(key, Mode::Shared, how, move |key, value| see(key, value))
            }
            [contains contains_sync | contains_async] [Q] (&self, key: &Q) -> bool { self.0.find(key, Mode::Shared, how); polled() }
            [remove remove_sync | remove_async] [Q] (&self, key: &Q) -> Option<(K, V)> { self.0.remove(key, how, |_| true) }
            [remove_if remove_if_sync | remove_if_async] [Q, F: FnOnce(&mut V) -> bool] (&self, key: &Q, test: F) -> Option<(K, V)> { self.0.remove(key, how, test) }
            [scan | scan_async] [F: FnMut(&K, &V)] (&self, mut see: F) -> () { self.0.each(Mode::Shared, how, |key, value| see(key, value)) }
            [any | any_async] [P: FnMut(&K, &V) -> bool] (&self, mut test: P) -> bool { self.0.each(Mode::Shared, how, |key, value| test(key, value)); any() }
            [iter_mut_sync | iter_mut_async] [F: FnMut(ConsumableEntry<K, V>) -> bool] (&self, mut change: F) -> bool {
                self.0.each(Mode::Exclusive, how, |key, value| change(ConsumableEntry(value, key)));
                any()
            }
            [replace_sync | replace_async] [] (&self, key: K) -> ReplaceResult<K, V> {
                match self.slot(key, how) { Entry::Occupied(it) => ReplaceResult::Replaced(it, any()), Entry::Vacant(it) => ReplaceResult::NotReplaced(it) }
            }
        }
    }
    pub enum ReplaceResult<K, V> { Replaced(OccupiedEntry<K, V>, K), NotReplaced(VacantEntry<K, V>) }
    #[pointer] pub struct ConsumableEntry<K, V>(*mut V, *const K);
    std::derefs! { impl<K, V> ConsumableEntry<K, V> => V; }
    impl<K, V> ConsumableEntry<K, V> {
        pub fn key(&self) -> &K { &*self.1 }
        pub fn consume(self) -> (K, V) { (copy(&*self.1), copy(&*self.0)) }
    }
} }

pub mod hash_map {
    __map!(HashMap);
    __inserts!(HashMap);
    __reads!(HashMap);
    impl<K, V, H> HashMap<K, V, H> {
        __waits! {
            how;
            [upsert upsert_sync | upsert_async] [] (&self, key: K, value: V) -> Option<V> { self.0.insert(key, value, how).err().map(|it| it.1) }
            [update update_sync | update_async] [Q, F: FnOnce(&K, &mut V) -> R, R] (&self, key: &Q, change: F) -> Option<R> {
                self.0.with(key, Mode::Exclusive, how, change)
            }
            [prune | prune_async] [F: FnMut(&K, V) -> Option<V>] (&self, mut change: F) -> () {
                self.0.each(Mode::Exclusive, how, |key, value| forget(change(key, copy(value))))
            }
        }
    }
    impl<K, V> OccupiedEntry<K, V> { pub fn insert(&mut self, value: V) -> V { self.replace(value) } }
}

pub mod hash_cache {
    __map!(HashCache);
    __reads!(HashCache);
    pub type EvictedEntry<K, V> = Option<(K, V)>;
    impl<K, V> HashCache<K, V> { pub fn with_capacity(_: usize, _: usize) -> Self { Self::default() } }
    impl<K, V, H> HashCache<K, V, H> {
        pub fn with_capacity_and_hasher(_: usize, _: usize, _: H) -> Self { Self::default() }
        __waits! { how; [put put_sync | put_async] [] (&self, key: K, value: V) -> Result<EvictedEntry<K, V>, (K, V)> { self.0.insert(key, value, how).map(|()| any()) } }
    }
    impl<K, V> Entry<K, V> {
        pub fn or_put(self, value: V) -> (EvictedEntry<K, V>, OccupiedEntry<K, V>) { self.or_put_with_key(move |_| value) }
        pub fn or_put_with<F: FnOnce() -> V>(self, make: F) -> (EvictedEntry<K, V>, OccupiedEntry<K, V>) { self.or_put_with_key(move |_| make()) }
        pub fn or_put_with_key<F: FnOnce(&K) -> V>(self, make: F) -> (EvictedEntry<K, V>, OccupiedEntry<K, V>) { (any(), self.filled(make)) }
        pub fn or_default(self) -> (EvictedEntry<K, V>, OccupiedEntry<K, V>) where V: Default { self.or_put_with(V::default) }
        pub fn put_entry(self, value: V) -> (EvictedEntry<K, V>, OccupiedEntry<K, V>) { self.or_put(value) }
    }
    impl<K, V> OccupiedEntry<K, V> { pub fn put(&mut self, value: V) -> V { self.replace(value) } }
    impl<K, V> VacantEntry<K, V> { pub fn put_entry(self, value: V) -> (EvictedEntry<K, V>, OccupiedEntry<K, V>) { (any(), self.fill(value)) } }
}

/// Its readers take no lock.
pub mod hash_index {
    __map!(HashIndex);
    __inserts!(HashIndex);
    impl<K, V, H> HashIndex<K, V, H> {
        pub fn contains<Q>(&self, _: &Q) -> bool { polled() }
        pub fn peek<Q>(&self, key: &Q, _: impl Sized) -> Option<&V> { maybe(at(&self.0.values, key)) }
        pub fn peek_with<Q, R, F: FnOnce(&K, &V) -> R>(&self, key: &Q, see: F) -> Option<R> { Some(see(pick(&self.0.keys), self.peek(key, ())?)) }
        pub fn iter(&self, _: impl Sized) -> impl Iterator<Item = (&K, &V)> { self.0.keys.iter().zip(self.0.values.iter()) }
        __waits! {
            how;
            [remove remove_sync | remove_async] [Q] (&self, key: &Q) -> bool { self.0.find(key, Mode::Exclusive, how); any() }
            [remove_if remove_if_sync | remove_if_async] [Q, F: FnOnce(&V) -> bool] (&self, key: &Q, test: F) -> bool {
                self.0.with(key, Mode::Exclusive, how, move |_, value| test(value));
                any()
            }
            [| any_async] [P: FnMut(&K, &V) -> bool] (&self, mut test: P) -> Option<OccupiedEntry<K, V>> {
                OccupiedEntry::first(&self.0, how).filter(|it| test(it.key(), it.get()))
            }
        }
    }
    impl<K, V> OccupiedEntry<K, V> { pub fn update(mut self, value: V) { forget(self.replace(value)) } }
}

pub mod hash_set {
    __container!(HashSet<K> of ());
    impl<K, H> HashSet<K, H> {
        __waits! {
            how;
            [insert insert_sync | insert_async] [] (&self, key: K) -> Result<(), K> { self.0.insert(key, (), how).map_err(|it| it.0) }
            [replace_sync | replace_async] [] (&self, key: K) -> Option<K> { self.0.insert(key, (), how).err().map(|it| it.0) }
            [remove remove_sync | remove_async] [Q] (&self, key: &Q) -> Option<K> { Some(self.0.remove(key, how, |_| true)?.0) }
            [remove_if remove_if_sync | remove_if_async] [Q, F: FnOnce() -> bool] (&self, key: &Q, test: F) -> Option<K> {
                Some(self.0.remove(key, how, move |_| test())?.0)
            }
            [read read_sync | read_async] [Q, R, F: FnOnce(&K) -> R] (&self, key: &Q, see: F) -> Option<R> { self.0.with(key, Mode::Shared, how, move |key, _| see(key)) }
            [contains contains_sync | contains_async] [Q] (&self, key: &Q) -> bool { self.0.find(key, Mode::Shared, how); polled() }
            [scan | scan_async] [F: FnMut(&K)] (&self, mut see: F) -> () { self.0.each(Mode::Shared, how, |key, _| see(key)) }
            [any | any_async] [P: FnMut(&K) -> bool] (&self, mut test: P) -> bool { self.0.each(Mode::Shared, how, |key, _| test(key)); any() }
            [iter_sync | iter_async] [F: FnMut(&K) -> bool] (&self, mut see: F) -> bool { self.0.each(Mode::Shared, how, |key, _| see(key)); any() }
            [iter_mut_sync | iter_mut_async] [F: FnMut(ConsumableEntry<K>) -> bool] (&self, mut change: F) -> bool {
                self.0.each(Mode::Exclusive, how, |key, _| change(ConsumableEntry(key)));
                any()
            }
            [retain retain_sync | retain_async] [F: FnMut(&K) -> bool] (&self, mut keep: F) -> () { self.0.retain(how, |key, _| keep(key)) }
        }
    }
    impl<K, H> FromIterator<K> for HashSet<K, H> {
        fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self { let set = Self::default(); for key in keys { set.0.add(key, ()) } set }
    }
    #[pointer] pub struct ConsumableEntry<K>(*const K);
    std::derefs! { impl<K> ConsumableEntry<K> => K; }
    impl<K> ConsumableEntry<K> { pub fn consume(self) -> K { copy(&*self.0) } }
}
