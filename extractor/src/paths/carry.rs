//! Which of its caller's guards and threads a callee can get at, and where it finds them.

use super::calls::Slots;
use super::state::{Fact, Held, State};
use super::store::{ANY, FIRST_ITEM, GONE, Link, PlaceId, Root, Store, Value, ValueId};
use super::summary::Context;
use crate::tables::Marks;

use rustc_hash::FxHashSet;

/// Pointers to pointers.
const MAX_DEPTH: u16 = 40;
/// With so many places found, a value that several pointers lead to is found through only the first.
const MAX_WAYS: usize = 64;

pub struct Carrier<'c, 'a> {
    store: &'c mut Store<'a>,
    state: &'c State,
    context: Context,
    passed: Slots,
    /// Behind a shared reference, only what lies in a cell or a lock can be moved.
    is_shared: bool,
    /// The values that are being searched, or have nothing to carry, each with whether it could be moved. Pointers can form cycles.
    searched: FxHashSet<(ValueId, bool)>,
}

impl<'c, 'a> Carrier<'c, 'a> {
    pub fn new(store: &'c mut Store<'a>, state: &'c State) -> Self {
        Self {
            store,
            state,
            context: Context::default(),
            passed: Slots::new(),
            is_shared: false,
            searched: FxHashSet::default(),
        }
    }

    pub fn argument(&mut self, position: usize, value: ValueId, is_shared: bool) {
        self.is_shared = is_shared;
        self.searched.clear();
        let param = self.store.root(Root::Param(position as u16));
        self.visit(value, param);
    }

    pub fn statics(&mut self) {
        self.is_shared = false;
        self.searched.clear();
        for &(base, value) in self
            .state
            .cells
            .0
            .iter()
            .filter(|it| matches!(self.store.root_of(it.0), Root::Static(_)))
            .collect::<Vec<_>>()
        {
            self.structure(value, base);
        }
    }

    pub fn finish(self) -> (Context, Slots) {
        (self.context, self.passed)
    }

    /// `place` is the callee's for the value.
    fn visit(&mut self, value: ValueId, place: PlaceId) {
        let (key, known) = ((value, self.can_move(place)), self.context.carried.len());
        if self.store.info(place).links > MAX_DEPTH || !self.searched.insert(key) {
            return;
        }
        if let Value::Ref(target) = *self.store.value(value) {
            let (inside, inner) = (self.state.read(self.store, target), self.store.link(place, Link::Deref));
            self.visit(inside, inner);
        } else {
            self.structure(value, place);
            self.store.name_of(value).into_iter().for_each(|name| self.written_under(name, place));
        }
        if (known + 1..MAX_WAYS).contains(&self.context.carried.len()) {
            self.searched.remove(&key);
        }
    }

    fn can_move(&self, place: PlaceId) -> bool {
        !self.is_shared || self.store.info(place).marks.intersects(Marks::OBJECT)
    }

    /// What has been written behind a symbolic value, or in a lock that it is.
    fn written_under(&mut self, name: PlaceId, place: PlaceId) {
        for &(base, value) in &self.state.cells.0 {
            if !self.store.about(value).carries() && !self.store.about(value).has_places
                || matches!(self.store.root_of(base), Root::Local(_))
            {
                continue;
            }
            if base != name && self.store.is_under(base, name) {
                let inner = self.store.extend(place, &self.store.links(base, Some(name)));
                self.structure(value, inner);
            } else if base == self.store.info(name).base {
                let inside = self.state.read(self.store, name);
                let is_lock = matches!(self.store.value(inside), Value::Record(it) if it.rest == Some(name));
                is_lock.then(|| self.structure(inside, place));
            }
        }
    }

    fn structure(&mut self, value: ValueId, place: PlaceId) {
        match self.store.value(value).clone() {
            Value::Record(record) => {
                let known = self.context.carried.len();
                for (link, part) in record.fields {
                    let inner = self.store.link(place, link);
                    self.visit(part, inner);
                }
                if self.context.carried.len() > known && record.variants != ANY {
                    self.context.facts.set(place, Some(Fact::Among(record.variants)));
                }
            }
            Value::Hold(_) | Value::Life(_) | Value::List(..)
                if self.can_move(place)
                    && self.store.about(value).carries()
                    && self.context.carried.iter().all(|it| it.0 != place) =>
            {
                let own = self.own(value, place);
                self.context.carried.push((place, own));
            }
            _ => {}
        }
    }

    /// The callee's value for one of the caller's.
    fn own(&mut self, value: ValueId, place: PlaceId) -> ValueId {
        match self.store.value(value).clone() {
            _ if !self.store.about(value).carries() => self.store.of(place),
            Value::Hold(slot) => {
                let Some(held) = self.state.holds.iter().find(|it| it.slot == slot) else { return GONE };
                let own = self.passed.iter().position(|&it| it == slot).unwrap_or_else(|| {
                    self.context.holds.push(Held { slot: self.passed.len() as u16, lock: None, at: u32::MAX, ..*held });
                    self.passed.push(slot);
                    self.passed.len() - 1
                });
                self.store.make(Value::Hold(own as u16))
            }
            Value::List(base, items) => {
                let element = |(at, &item): (u64, &ValueId)| {
                    let key = self.store.int(if base.is_none() { at } else { FIRST_ITEM + at });
                    let inner = self.store.link(place, Link::Element(key));
                    self.own(item, inner)
                };
                let items = (0..).zip(&items).map(element).collect();
                let base = base.map(|_| self.store.link(place, Link::Changed(GONE)));
                self.store.make(Value::List(base, items))
            }
            Value::Record(mut record) => {
                for (link, part) in &mut record.fields {
                    let inner = self.store.link(place, *link);
                    *part = self.own(*part, inner);
                }
                self.store.record(super::store::Record { rest: None, ..*record })
            }
            _ => self.store.make(Value::Life(place)),
        }
    }
}

impl Store<'_> {
    /// Without the elements of its lists whose guards have been released.
    pub fn without_spent(&mut self, value: ValueId) -> ValueId {
        match self.value(value).clone() {
            _ if !self.about(value).has_holds => value,
            Value::List(base, items) => {
                self.make(Value::List(base, items.iter().copied().filter(|&it| self.about(it).has_holds).collect()))
            }
            Value::Record(mut record) => {
                record.fields.iter_mut().for_each(|it| it.1 = self.without_spent(it.1));
                self.record(*record)
            }
            _ => value,
        }
    }
}
