//! One state that stands for two.

use super::state::{Escaped, Fact, State};
use super::store::{GONE, Link, PlaceId, Record, Store, UNKNOWN, Value, ValueId, bit};
use smallvec::SmallVec;

pub struct Join<'s, 'a> {
    pub store: &'s mut Store<'a>,
    /// Gives the place that stands for whatever a cell holds after the paths have met.
    pub name: &'s dyn Fn(&mut Store, PlaceId) -> PlaceId,
    pub escaped: Escaped,
    /// How many cells differed, and whether their union says less than the two did.
    pub differences: usize,
    pub is_lossy: bool,
    /// The second state has fewer threads left in some list, and no others.
    pub has_shrunk: bool,
}

impl State {
    pub fn has_same_holds(&self, other: &Self) -> bool {
        let key = |it: &super::state::Held| (it.slot, it.at, it.mode, it.is_paused);
        self.holds.iter().map(key).eq(other.holds.iter().map(key))
    }

    /// In how many cells two states differ.
    pub fn distance(&self, other: &Self) -> usize {
        let shared = self.cells.0.iter().filter_map(|it| Some(other.cells.get(it.0)? == it.1));
        let (count, equal) = shared.fold((0, 0), |(count, equal), is_equal| (count + 1, equal + usize::from(is_equal)));
        self.cells.0.len() + other.cells.0.len() - count - equal
    }
}

impl Join<'_, '_> {
    /// The states have the same holds. None if they keep them in different places.
    pub fn states(&mut self, first: &State, second: &State) -> Option<State> {
        let (mut state, mut changed) = (first.clone(), SmallVec::<[PlaceId; 2]>::new());
        let mut bases: SmallVec<[PlaceId; 8]> =
            first.cells.0.iter().filter(|it| second.cells.get(it.0) != Some(it.1)).map(|it| it.0).collect();
        bases.extend(second.cells.keys().filter(|&it| first.cells.get(it).is_none()));
        for base in bases {
            let values = (first.read(self.store, base), second.read(self.store, base));
            if state.is_shared(self.store, base)
                && second.is_shared(self.store, base)
                && ![values.0, values.1].iter().any(|&it| self.store.about(it).carries())
            {
                let common = self.common(values.0, values.1, base, &mut changed);
                state.write(self.store, base, common);
                self.differences += 1;
                continue;
            }
            let name = (self.name)(self.store, base);
            // What one path made has no counterpart on the other.
            let is_own = |state: &State, other: &State| {
                state.fresh.get(self.store.info(base).root).is_some() && other.cells.get(base).is_none()
            };
            let value = if is_own(first, second) {
                values.0
            } else if is_own(second, first) {
                values.1
            } else {
                self.differences += 1;
                self.values(values.0, values.1, name)?
            };
            state.write(self.store, base, value);
        }
        state.facts.0.retain_mut(|(place, fact)| match (*fact, second.facts.get(*place)) {
            (Fact::Among(own), Some(Fact::Among(other))) => {
                *fact = Fact::Among(own | other);
                true
            }
            (own, other) => other == Some(own),
        });
        changed.into_iter().for_each(|it| state.forget_data(self.store, it));
        state.orders.retain(|it| second.orders.contains(it));
        second.blurred.keys().for_each(|it| state.blurred.set(it, Some(())));
        second.moved.keys().for_each(|it| state.moved.set(it, Some(())));
        for (own, other) in state.holds.iter_mut().zip(&second.holds).filter(|it| it.0.lock != it.1.lock) {
            let [first, second] = [own.lock, other.lock].map(|it| self.store.last_picker(it?));
            own.lock = if first.is_some() && first == second {
                [own.lock, other.lock].into_iter().flatten().max_by_key(|&it| self.store.info(it).is_vague)
            } else {
                own.lock.or(other.lock).map(|_| self.store.nowhere())
            };
            self.is_lossy = true;
        }
        let mentions = |state: &State, root| {
            let mut found = false;
            state
                .cells
                .0
                .iter()
                .for_each(|it| self.store.each_place(it.1, &mut |it| found |= self.store.info(it).root == root));
            found
        };
        for root in first.fresh.keys().chain(second.fresh.keys()) {
            let sharing = match (first.fresh.get(root), second.fresh.get(root)) {
                (Some(own), Some(other)) => Some(own.max(other)),
                (own, None) => own.filter(|_| !mentions(second, root)),
                (None, other) => other.filter(|_| !mentions(first, root)),
            };
            state.fresh.set(root, sharing);
        }
        Some(state)
    }

    /// What both paths have written to memory that others can have.
    fn common(
        &mut self,
        first: ValueId,
        second: ValueId,
        place: PlaceId,
        changed: &mut SmallVec<[PlaceId; 2]>,
    ) -> ValueId {
        let (own, other) = (self.store.as_record(first), self.store.as_record(second));
        if first == second {
            return first;
        } else if own.rest != Some(place) || other.rest != Some(place) {
            self.is_lossy = true;
            changed.push(place);
            return self.store.of(place);
        }
        let mut whole = self.store.of(place);
        for &(link, _) in
            own.fields.iter().chain(other.fields.iter().filter(|it| own.fields.iter().all(|own| own.0 != it.0)))
        {
            let (left, right, inner) =
                (self.store.project(first, link), self.store.project(second, link), self.store.link(place, link));
            let part = self.common(left, right, inner, changed);
            whole = self.store.with_part(whole, link, part).unwrap_or(whole);
        }
        whole
    }

    fn values(&mut self, first: ValueId, second: ValueId, name: PlaceId) -> Option<ValueId> {
        if first == second {
            return Some(first);
        }
        let (own, other) = match (self.store.value(first).clone(), self.store.value(second).clone()) {
            (Value::Of(place), list @ Value::List(Some(base), _)) if place == base => {
                (Value::List(Some(base), [].into()), list)
            }
            (list @ Value::List(Some(base), _), Value::Of(place)) if place == base => {
                (list, Value::List(Some(base), [].into()))
            }
            pair => pair,
        };
        let has_holds = self.store.about(first).has_holds || self.store.about(second).has_holds;
        let numbers = |value: &Value| match *value {
            Value::Int(number) if number < 63 => Some(bit(number)),
            Value::Among(set) => Some(set),
            _ => None,
        };
        match (&own, &other) {
            _ if let Some((own, other)) = numbers(&own).zip(numbers(&other)) => {
                return Some(self.store.make(Value::Among(own | other)));
            }
            (Value::Gone, _) | (_, Value::Gone) if !has_holds => {
                self.is_lossy = true;
                return Some(if first == GONE { second } else { first });
            }
            (Value::Record(own), Value::Record(other)) if own.ty == other.ty && own.rest == other.rest || has_holds => {
                return self.records(first, second, name);
            }
            (Value::Record(record), Value::Of(place)) | (Value::Of(place), Value::Record(record))
                if record.rest == Some(*place) =>
            {
                return self.records(first, second, name);
            }
            (Value::List(base, own), Value::List(other_base, other)) if base == other_base => {
                if own.iter().chain(other).all(|&it| self.store.about(it).has_lives) && !has_holds {
                    self.has_shrunk |= other.len() < own.len() && other.iter().all(|it| own.contains(it));
                    let all = own.iter().chain(other.iter().filter(|it| !own.contains(it))).copied().collect();
                    return Some(self.store.make(Value::List(*base, all)));
                }
                if own.len() == other.len() {
                    let element = self.store.link(name, Link::Element(UNKNOWN));
                    let items = own
                        .iter()
                        .zip(other)
                        .map(|(&own, &other)| self.values(own, other, element))
                        .collect::<Option<_>>()?;
                    return Some(self.store.make(Value::List(*base, items)));
                }
            }
            _ => {}
        }
        self.is_lossy = true;
        self.escaped.extend([first, second]);
        (!has_holds).then(|| self.store.of(name))
    }

    fn records(&mut self, first: ValueId, second: ValueId, name: PlaceId) -> Option<ValueId> {
        let (own, other) = (self.store.as_record(first), self.store.as_record(second));
        let mut links: SmallVec<[Link; 4]> = own.fields.iter().map(|it| it.0).collect();
        links.extend(other.fields.iter().map(|it| it.0).filter(|link| !own.fields.iter().any(|it| it.0 == *link)));
        links.sort_by_key(|it| it.position());
        let (mut fields, differences) = (SmallVec::new(), self.differences);
        for link in links {
            let has = |record: &Record| link.variant().is_none_or(|it| record.variants & bit(it.into()) != 0);
            let (left, right) = (self.store.project(first, link), self.store.project(second, link));
            let inner = if left == right { name } else { self.store.link(name, link) };
            self.differences += usize::from(has(&own) && has(&other) && left != right);
            fields.push((
                link,
                if !has(&other) {
                    left
                } else if !has(&own) {
                    right
                } else {
                    self.values(left, right, inner)?
                },
            ));
        }
        // One field that differs is the difference of the whole.
        self.differences -= usize::from(self.differences > differences && own.variants == other.variants);
        let rest = if own.rest == other.rest { own.rest } else { Some(name) };
        Some(self.store.record(Record {
            ty: own.ty.filter(|_| own.ty == other.ty),
            variants: own.variants | other.variants,
            rest,
            fields,
        }))
    }
}
