//! The ends of blocks: branches, iteration, the rounds of loops, and returns.

use super::graph::*;
use super::state::Fact;
use super::value::{FIRST, Guard, Value};
use super::walk::{Cursor, Walk};
use crate::flow::body::{Access, BlockId, Ending, Exit, Local, LoopId, Lvalue, Tag, Test};
use crate::identity::{Key, OriginId, Root, Step};
use crate::ids::Id;
use crate::library::Flag;
use crate::syntax::tree::Literal;
use crate::types::Ty;

/// A function that returns one of its locks has an outcome for each, up to this many.
const MAX_CHOSEN_LOCKS: usize = 6;

impl Walk<'_, '_> {
    pub fn exit(&mut self, exit: &Exit, mut cursor: Cursor) {
        match exit {
            Exit::Goto(block) => self.arrive(*block, cursor),
            Exit::Choice(blocks) => blocks.iter().for_each(|&block| self.arrive(block, cursor.clone())),
            Exit::Test { subject, test, yes, no } => self.branch(subject, *test, [*no, *yes], cursor),
            Exit::Next { source, item, more, done } => self.iterate(source, *item, [*more, *done], cursor),
            Exit::Repeat(id) => self.repeat(*id, cursor),
            Exit::Return => self.leave_body(cursor),
            Exit::Panic(span) if self.paths.follows_everything => {
                self.span = *span;
                self.emit(&mut cursor, Op::Panic);
            }
            Exit::Panic(_) | Exit::Cut => {}
        }
    }

    fn branch(&mut self, subject: &Lvalue, test: Test, [no, yes]: [BlockId; 2], cursor: Cursor) {
        let value = self.read(&cursor.state, subject);
        let variable = &self.body.locals[subject.local];
        let is_ambient = matches!(value, Value::At(place) if matches!(self.paths.places[place].root, Root::Ambient(_)));
        let is_stable = !variable.is_unstable || is_ambient || value.has_guards();
        let is_in_field = subject.path.iter().any(|access| matches!(access, Access::Field(_)));
        let level = (subject.local, subject.path.len());
        let known = match (&value, test) {
            _ if !is_stable => None,
            // Such a guard stands for its own `Ok`.
            (Value::Guard(guard), Test::Success) => {
                let row = self.types.index.library.types[guard.ty].flags;
                (row.has(Flag::Guessed) || row.has(Flag::Counted)).then_some(true)
            }
            (Value::Record(_), _) if is_in_field && !value.has_guards() => None,
            (Value::Record(record), Test::Success) if matches!(record.tag, Tag::Success | Tag::Failure) => {
                Some(record.tag == Tag::Success)
            }
            (Value::Record(record), Test::Variant(adt, wanted))
                if let Tag::Variant(own, variant) = record.tag
                    && own == adt =>
            {
                Some(variant == wanted)
            }
            (Value::Const(actual), Test::Equals(wanted)) if *actual != Literal::Other => Some(*actual == wanted),
            (Value::Less(a, b), Test::Equals(Literal::Bool(wanted))) => [((*a, *b), wanted), ((*b, *a), !wanted)]
                .into_iter()
                .find(|(order, _)| cursor.state.order == Some(*order))
                .map(|(_, holds)| holds),
            (Value::At(place), _) => {
                let is_about = |fact: &&Fact| fact.place == *place && (test != Test::Success || fact.subject == level);
                cursor.state.facts.iter().filter(is_about).find_map(|fact| decides(fact, test))
            }
            _ => None,
        };
        if let Some(holds) = known {
            return self.arrive(if holds { yes } else { no }, cursor);
        }
        let retested = self.retested.iter().find(|(known, _)| *known == subject).map(|&(_, position)| position);
        let is_whole = match test {
            Test::Equals(Literal::Bool(_)) => subject.path.is_empty(),
            Test::Variant(..) => subject.path.iter().all(|&access| access == Access::Referent),
            _ => false,
        };
        let passed_on = (is_whole && variable.name.is_some()).then_some(variable.last_test);
        let overwritten = self.overwritten.iter().filter(|&&(local, _)| local == subject.local);
        let overwritten = overwritten.map(|&(_, position)| position).max().filter(|_| !matches!(test, Test::Equals(_)));
        let until = if is_ambient { Some(u32::MAX) } else { retested.max(passed_on).max(overwritten) };
        for (holds, block) in [(true, yes), (false, no)] {
            let mut cursor = cursor.clone();
            self.note_emptiness(&mut cursor.state, subject, test, holds);
            match (&value, until, test) {
                (Value::At(place), Some(until), _) if is_stable => {
                    cursor.state.facts.push(Fact { place: *place, subject: level, test, holds, until })
                }
                (Value::Less(a, b), _, Test::Equals(Literal::Bool(wanted))) => {
                    cursor.state.order = Some(if holds == wanted { (*a, *b) } else { (*b, *a) })
                }
                _ => {}
            }
            self.arrive(block, cursor);
        }
    }

    fn iterate(&mut self, source: &Lvalue, item: Local, [more, done]: [BlockId; 2], cursor: Cursor) {
        let value = self.read(&cursor.state, source);
        let scan = self.origin(item);
        let (next, may_end) = self.advance(&value, Key::Scan(scan));
        if may_end {
            let mut cursor = cursor.clone();
            // An iterator that has ended has no item left to drop.
            if source.path.is_empty() && matches!(self.body.locals[source.local].ty, Ty::Library(..)) {
                let left = cursor.state.get(source.local).map(|slot| slot.value.clone()).unwrap_or_default();
                cursor.state.set(source.local, left, false);
            }
            self.arrive(done, cursor);
        }
        if let Some((found, rest)) = next {
            let mut cursor = cursor;
            self.replace(&mut cursor.state, source, rest);
            self.assign(&mut cursor, item, found);
            self.arrive(more, cursor);
        }
    }

    /// The next item of an iterator and what is left of it, if it can have one, and whether it can be empty.
    pub fn advance(&mut self, source: &Value, key: Key) -> (Option<(Value, Value)>, bool) {
        let Value::Record(record) = source else {
            return match source {
                Value::Many(items) => (
                    items.split_first().map(|(first, rest)| (first.clone(), Value::Many(rest.into()))),
                    items.is_empty(),
                ),
                Value::Guard(guard) => (Some((Value::At(guard.target), source.clone())), true),
                _ => (Some((source.project(Step::Element(key), &mut self.paths.places), source.clone())), true),
            };
        };
        let part = |position| record.field(Step::Position(position)).cloned().unwrap_or_default();
        match record.tag {
            Tag::Failure => (None, true),
            Tag::Success if source.has_guards() => (Some((part(0), Value::Many([].into()))), false),
            Tag::Success => (Some((part(0), source.clone())), true),
            Tag::Adapted => {
                let (next, may_end) = self.advance(&part(0), key);
                (next.map(|(item, rest)| (item, Value::record(Tag::Adapted, [rest, part(1)]))), may_end)
            }
            Tag::Pairs => {
                let ((first, first_ends), (second, second_ends)) =
                    (self.advance(&part(0), key), self.advance(&part(1), key));
                let next = first.zip(second).map(|(first, second)| {
                    (Value::record(Tag::Tuple, [first.0, second.0]), Value::record(Tag::Pairs, [first.1, second.1]))
                });
                (
                    next,
                    second_ends && (first_ends || !matches!(part(0), Value::Many(_)))
                        || matches!(part(0), Value::Many(_)) && first_ends,
                )
            }
            _ => (Some((Value::Unknown, source.clone())), true),
        }
    }

    /// What an iterator leaves in a collection, and what is left to drop.
    pub fn collected(source: &Value) -> (Value, Value) {
        let Value::Record(record) = source else {
            return if matches!(source, Value::Guard(_)) {
                (Value::Unknown, source.clone())
            } else {
                (source.clone(), Value::Unknown)
            };
        };
        let (first, second) = (
            record.field(FIRST).cloned().unwrap_or_default(),
            record.field(Step::Position(1)).cloned().unwrap_or_default(),
        );
        let (items, other) = match record.tag {
            Tag::Adapted => (first, second),
            Tag::Pairs => (second, first),
            _ => return (source.clone(), Value::Unknown),
        };
        let (items, rest) = Self::collected(&items);
        (items, Value::record(Tag::Tuple, [rest, other]))
    }

    fn is_renewed(&self, origin: OriginId, id: LoopId) -> bool {
        let (origin, round) = (self.paths.places.origin_of(origin), &self.body.loops[id]);
        origin.body == self.key.body
            && (origin.local.index() >= round.first_local && !self.body.inputs.contains(&origin.local)
                || round.assigned.contains(&origin.local))
    }

    /// What this round's values named is no longer what the same names will mean in the next.
    fn repeat(&mut self, id: LoopId, mut cursor: Cursor) {
        let is_stale = |this: &Self, place| {
            this.paths.places.mentions(place, &|root| root.origin().is_some_and(|origin| this.is_renewed(origin, id)))
        };
        let held: Vec<Guard> = cursor.state.slots.iter().flat_map(|slot| slot.value.guards()).collect();
        let mut dropped = Vec::new();
        let mut aged = Vec::new();
        for guard in &held {
            if is_stale(self, guard.lock) && self.paths.places[guard.lock].steps.last() != Some(&Step::Earlier) {
                let earlier = self.paths.places.step(guard.lock, Step::Earlier);
                // One hold stands for those of all earlier rounds.
                if let Some(older) = held.iter().find(|older| older.lock == earlier) {
                    self.emit(&mut cursor, Op::Release(older.lock, older.mode));
                    dropped.push(earlier);
                }
                self.emit(&mut cursor, Op::Age(guard.lock));
                aged.push((guard.lock, earlier));
            }
        }
        for slot in cursor.state.slots.clone() {
            let value = slot.value.map_guards(&mut |guard| match aged.iter().find(|(old, _)| *old == guard.lock) {
                _ if dropped.contains(&guard.lock) => Value::Unknown,
                Some(&(_, earlier)) => Value::Guard(Guard { lock: earlier, ..guard }),
                None => Value::Guard(guard),
            });
            let current = forget(&value, &|place| is_stale(self, place));
            if current != value {
                self.lose(slot.local, &value);
            }
            cursor.state.set(slot.local, current, slot.is_droppable);
        }
        cursor.state.facts.retain(|fact| !is_stale(self, fact.place) && self.paths.places[fact.place].steps.is_empty());
        cursor.state.order = cursor.state.order.filter(|&(a, b)| !is_stale(self, a) && !is_stale(self, b));
        self.span = self.body.loops[id].span;
        self.emit(&mut cursor, Op::Skip);
        self.rounds.push((cursor.node, id));
        self.arrive(self.body.loops[id].head, cursor);
    }

    /// Only now is it known which loops poll, and which make something in each round.
    pub fn describe_rounds(&mut self) {
        self.made.sort();
        self.made.dedup();
        let may_diverge =
            self.body.function.is_some_and(|function| self.types.index.has_attribute(function, "may_diverge"));
        for (node, id) in std::mem::take(&mut self.rounds) {
            let round = &self.body.loops[id];
            let range = self.body.blocks[round.head].position..=round.end;
            let is_followed = self.paths.follows_everything;
            let polls = is_followed
                && round.ending == Ending::Conditional
                && self.polling.iter().any(|position| range.contains(position));
            let is_endless =
                is_followed && (round.ending == Ending::Never || may_diverge && round.ending == Ending::Conditional);
            let renewed: Vec<_> = self.made.iter().copied().filter(|&origin| self.is_renewed(origin, id)).collect();
            if is_endless || polls || !renewed.is_empty() {
                self.nodes[node].op = Op::Round(Box::new(Round { is_endless, polls, renewed }));
            }
        }
    }

    fn leave_body(&mut self, mut cursor: Cursor) {
        let value = cursor.state.get(self.body.result).map(|slot| slot.value.clone()).unwrap_or_default();
        let current = |position: usize| {
            cursor.state.get(self.body.inputs[position]).map(|slot| slot.value.clone()).unwrap_or_default()
        };
        let is_lent = |&position: &usize| {
            self.body.locals[self.body.inputs[position]].depth == 0
                && (current(position).has_guards() || self.key.inputs[position].has_guards())
        };
        let lent = (0..self.body.inputs.len()).filter(is_lent).map(|position| (position, current(position))).collect();
        let outcome = Outcome { value, lent };
        let chooses_lock =
            self.outcomes.len() < MAX_CHOSEN_LOCKS && self.types.points_to_lock(&self.body.locals[self.body.result].ty);
        let is_given =
            |value: &Value| value.place().is_some_and(|place| self.paths.places[place].root.origin().is_none());
        let joined = self.outcomes.iter().enumerate().find_map(|(number, known)| {
            if chooses_lock && known.value != outcome.value && is_given(&known.value) && is_given(&outcome.value) {
                return None;
            }
            Some((number, known.value.join(&outcome.value).filter(|_| known.lent == outcome.lent)?))
        });
        let number = match joined {
            Some((number, value)) => {
                let old = std::mem::replace(&mut self.outcomes[number].value, value.clone());
                [old, outcome.value]
                    .iter()
                    .filter(|known| **known != value)
                    .for_each(|lost| self.lose(self.body.result, lost));
                number
            }
            None => {
                self.outcomes.push(outcome);
                self.outcomes.len() - 1
            }
        };
        self.emit(&mut cursor, Op::Return(number));
    }
}

pub fn decides(fact: &Fact, test: Test) -> Option<bool> {
    match (fact.test, test) {
        _ if fact.test == test => Some(fact.holds),
        (Test::Equals(Literal::Bool(_)), Test::Equals(Literal::Bool(_))) => Some(!fact.holds),
        (Test::Equals(_), Test::Equals(_)) if fact.holds => Some(false),
        (Test::Variant(a, _), Test::Variant(b, _)) if fact.holds && a == b => Some(false),
        _ => None,
    }
}

fn is_blank(value: &Value) -> bool {
    *value == Value::Unknown || value.tag() == Some(Tag::Tuple) && value.children().all(|(_, part)| is_blank(part))
}

fn forget(value: &Value, is_stale: &impl Fn(crate::identity::PlaceId) -> bool) -> Value {
    match value {
        Value::At(place) if is_stale(*place) => Value::Unknown,
        Value::Less(..) => Value::Unknown,
        Value::Many(items) => {
            let current =
                items.iter().map(|item| if item.tag().is_some() { forget(item, is_stale) } else { item.clone() });
            Value::Many(current.filter(|item| !is_blank(item)).collect())
        }
        Value::Record(_) => value.map_children(|_, child| forget(child, is_stale)),
        _ => value.clone(),
    }
}
