//! What a walk knows at one point of a body, and when two such states may become one.

use super::value::Value;
use crate::flow::body::{Body, Local, Tag, Test};
use crate::identity::PlaceId;
use crate::types::Ty;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    /// Sorted. A local that is missing holds a value known only to be itself.
    pub slots: Vec<Slot>,
    pub facts: Vec<Fact>,
    /// The last comparison between two objects: the lesser, then the greater.
    pub order: Option<(PlaceId, PlaceId)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub local: Local,
    pub value: Value,
    /// Dropping the local runs a destructor that matters.
    pub is_droppable: bool,
}

/// How a test came out, while the body will make it again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fact {
    pub place: PlaceId,
    /// The local tested, and how deep in it. An `Option` shares its place with its payload, which may be another.
    pub subject: (Local, usize),
    pub test: Test,
    pub holds: bool,
    /// The position of the last block that can use it.
    pub until: u32,
}

impl State {
    /// The variant that a test has shown a value to have.
    pub fn variant_of(&self, value: &Value) -> Option<Tag> {
        self.facts.iter().find_map(|fact| match fact.test {
            Test::Variant(adt, variant) if fact.holds && *value == Value::At(fact.place) => {
                Some(Tag::Variant(adt, variant))
            }
            _ => None,
        })
    }

    fn find(&self, local: Local) -> Result<usize, usize> {
        self.slots.binary_search_by_key(&local, |slot| slot.local)
    }

    pub fn get(&self, local: Local) -> Option<&Slot> {
        self.find(local).ok().map(|position| &self.slots[position])
    }

    pub fn is_droppable(&self, local: Local) -> bool {
        self.get(local).is_some_and(|slot| slot.is_droppable)
    }

    pub fn set(&mut self, local: Local, value: Value, is_droppable: bool) {
        let is_empty = value == Value::Unknown && !is_droppable;
        match (self.find(local), is_empty) {
            (Ok(position), true) => drop(self.slots.remove(position)),
            (Ok(position), false) => self.slots[position] = Slot { local, value, is_droppable },
            (Err(position), false) => self.slots.insert(position, Slot { local, value, is_droppable }),
            (Err(_), true) => {}
        }
    }

    /// Each local that the two states disagree on, with its value and droppability in each.
    fn differences<'s>(&'s self, other: &'s Self) -> impl Iterator<Item = (Local, [(&'s Value, bool); 2])> {
        let view =
            |slot: Option<&'s Slot>| slot.map_or((&Value::Unknown, false), |slot| (&slot.value, slot.is_droppable));
        let (mut mine, mut theirs) = (self.slots.iter().peekable(), other.slots.iter().peekable());
        let pairs = std::iter::from_fn(move || {
            let local = mine.peek().into_iter().chain(theirs.peek()).map(|slot| slot.local).min()?;
            let is_here = |slot: &&Slot| slot.local == local;
            Some((local, [view(mine.next_if(is_here)), view(theirs.next_if(is_here))]))
        });
        pairs.filter(|(_, [mine, theirs])| mine != theirs)
    }

    /// Whether a local that passes the test is known to be one object here and another there.
    pub fn differs_in_place(&self, other: &Self, test: impl Fn(Local) -> bool) -> bool {
        self.differences(other).any(|(local, [(mine, _), (theirs, _)])| {
            matches!((mine, theirs), (Value::At(_), Value::At(_))) && test(local)
        })
    }

    pub fn can_join(&self, other: &Self) -> bool {
        self.differences(other).all(|(_, [(mine, _), (theirs, _)])| {
            !mine.has_guards() && !theirs.has_guards() || mine.join(theirs).is_some()
        })
    }

    /// None if they hold different guards.
    pub fn join(&self, other: &Self) -> Option<Self> {
        let mut joined = self.clone();
        for (local, [mine, theirs]) in self.differences(other) {
            joined.set(local, mine.0.join(theirs.0)?, mine.1 && theirs.1);
        }
        joined.facts.retain(|fact| other.facts.contains(fact));
        joined.order = self.order.filter(|_| self.order == other.order);
        Some(joined)
    }

    /// The values that `joined`, a join of this state, no longer knows.
    pub fn lost_in<'s>(&'s self, joined: &'s Self) -> impl Iterator<Item = (Local, &'s Value)> {
        self.differences(joined).map(|(local, [mine, _])| (local, mine.0))
    }

    /// Whether joining them would lose something that the rest of the body may turn on.
    pub fn differs_usefully(
        &self,
        other: &Self,
        body: &Body,
        position: u32,
        bears_locks: impl Fn(&Ty) -> bool,
    ) -> bool {
        self.facts != other.facts
            || self.order != other.order
            || self.differences(other).any(|(local, [mine, theirs])| {
                let variable = &body.locals[local];
                let is_tested = !variable.is_unstable && (variable.name.is_none() || variable.last_test >= position);
                mine.1 != theirs.1 || values_differ(mine.0, theirs.0, is_tested, &|| bears_locks(&variable.ty))
            })
    }
}

fn values_differ(a: &Value, b: &Value, is_tested: bool, bears_locks: &impl Fn() -> bool) -> bool {
    let is_followed = |value: &Value| matches!(value, Value::Closure(_) | Value::Thread(_) | Value::Many(_));
    let is_flag =
        |value: &Value| matches!(value, Value::Const(crate::syntax::tree::Literal::Bool(_)) | Value::Record(_));
    match (a, b) {
        _ if a == b => false,
        (Value::Record(first), Value::Record(second)) if first.tag == second.tag => {
            first.fields.iter().any(|(step, value)| {
                values_differ(value, second.field(*step).unwrap_or(&Value::Unknown), is_tested, bears_locks)
            })
        }
        _ => {
            a.any(&is_followed)
                || b.any(&is_followed)
                || is_tested && (is_flag(a) || is_flag(b))
                || a.place().is_some() && b.place().is_some() && bears_locks()
        }
    }
}
