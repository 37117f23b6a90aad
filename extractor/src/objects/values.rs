//! Values and places as ends of constraints, and the flows between them.

use super::Making;
use super::builder::Builder;
use super::layout::Slot;
use super::solver::{End, Holder, Key, NodeId};
use crate::calls::Part;
use dlss_flow::Step;
use dlss_types::{Head, Ty};
use smallvec::SmallVec;

pub type Ends = SmallVec<[End; 2]>;

#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub ty: Ty,
    pub ends: Ends,
}

/// A place: what is read there, and where a write goes.
#[derive(Clone, Debug)]
pub struct Spot {
    pub value: Value,
    /// None if a write changes the fields of the object that is there.
    pub set: Option<Ends>,
}

impl From<Value> for Spot {
    fn from(value: Value) -> Self {
        Self { set: Some(value.ends.clone()), value }
    }
}

/// The keys of some slots in one holder.
pub fn keys(holder: Holder, slots: impl Iterator<Item = Slot>) -> SmallVec<[Key; 2]> {
    let mut keys = SmallVec::<[Key; 2]>::new();
    for slot in slots {
        keys.push(Key { holder, ty: slot.ty, ordinal: keys.iter().filter(|it| it.ty == slot.ty).count() as u8 });
    }
    keys
}

impl Builder<'_> {
    pub fn fresh(&mut self, ty: Ty) -> Value {
        Value { ty, ends: self.layouts.slots(ty).iter().map(|_| End::Node(self.solver.node())).collect() }
    }

    pub fn nothing(&self, ty: Ty) -> Value {
        Value { ty, ends: Ends::from_elem(End::None, self.layouts.slots(ty).len()) }
    }

    fn ends_in(&mut self, base: Option<NodeId>, holder: Holder, slots: impl Iterator<Item = Slot>) -> Ends {
        keys(holder, slots)
            .into_iter()
            .map(|key| base.map_or(End::None, |base| End::Field(base, self.solver.keys.intern(key))))
            .collect()
    }

    /// The value of a type behind an erased one.
    pub fn behind(&mut self, erased: End, ty: Ty) -> Value {
        let base = self.solver.read(erased);
        Value { ty, ends: self.ends_in(base, Holder::Erased(ty), self.layouts.slots(ty).iter().copied()) }
    }

    pub fn part(&mut self, whole: &Spot, part: &Part) -> Spot {
        let (layouts, ty) = (self.layouts, whole.value.ty);
        let width = layouts.slots(part.ty).len();
        let (get, set) = match whole.value.ends[..] {
            _ if width == 0 => return self.nothing(part.ty).into(),
            [object] if layouts.is_object(ty) => {
                let base = self.solver.read(object);
                let ends = self.ends_in(base, Holder::Field(part.step), layouts.of_part(ty, part));
                (ends.clone(), Some(ends))
            }
            _ => {
                let range = layouts.range(ty, part);
                (whole.value.ends[range.clone()].into(), whole.set.as_ref().map(|it| it[range].into()))
            }
        };
        let set = match part.step {
            _ if layouts.is_written_through(ty, part) => Some(get[width..].into()),
            Step::Deref => (!layouts.is_object(part.ty)).then(|| get.clone()),
            _ => set,
        };
        Spot { value: Value { ty: part.ty, ends: get[..width].into() }, set }
    }

    pub fn borrow(&self, spot: &Spot, is_mut: bool) -> Value {
        let mut ends = spot.value.ends.clone();
        if is_mut && !self.layouts.is_object(spot.value.ty) {
            ends.extend(spot.set.iter().flatten().copied());
        }
        Value { ty: self.graph.program.types.reference(spot.value.ty, is_mut), ends }
    }

    /// Passes a value to the ends of one of the same type.
    pub fn flow(&mut self, from: &Value, to: &[End]) {
        for ((slot, &from), &to) in self.layouts.slots(from.ty).iter().zip(&from.ends).zip(to) {
            if slot.is_backward { self.solver.flow(to, from) } else { self.solver.flow(from, to) }
        }
    }

    pub fn write(&mut self, value: Value, target: &Spot) {
        let value = self.fit(value, target.value.ty);
        match &target.set {
            Some(set) => self.flow(&value, set),
            None => {
                let source = Spot::from(value);
                for part in self.graph.program.parts(target.value.ty) {
                    self.written.extend(self.declared_field(target.value.ty, part.step));
                    let (from, to) = (self.part(&source, part), self.part(target, part));
                    self.flow(&from.value, &to.value.ends);
                }
            }
        }
    }

    /// A value as one of another type. What that type has no place for goes out of sight, and what it adds comes from there.
    pub fn fit(&mut self, value: Value, ty: Ty) -> Value {
        let (types, from, to) = (self.graph.program.types, self.layouts.slots(value.ty), self.layouts.slots(ty));
        if value.ty == ty
            || from.len() == to.len()
                && from.iter().zip(to).all(|(a, b)| (a.ty, a.is_backward) == (b.ty, b.is_backward))
        {
            return Value { ty, ..value };
        }
        let is_sharpened = |first, second| {
            types.head(first) == Head::Dyn
                && types.args(second).split_last().is_some_and(|it| it.1 == types.args(first))
        };
        // A callee that knows what stands behind an erased value lets nothing out of sight.
        let is_known = types.head(value.ty) == types.head(ty) && !types.get(ty).has_unknowns();
        let is_like = |first: Ty, second: Ty| {
            first == second
                || types.head(first) == types.head(second)
                    && (!self.layouts.is_erased(first) || is_sharpened(first, second))
        };
        let lost: Vec<_> = from
            .iter()
            .zip(&value.ends)
            .filter(|(slot, _)| !slot.is_backward && !to.iter().any(|it| is_like(slot.ty, it.ty)))
            .filter(|(slot, _)| !is_known || !self.layouts.is_erased(slot.ty))
            .collect();
        let source = |at: usize| {
            let (slot, before) = (to[at], &to[..at]);
            let tests: [&dyn Fn(&Slot) -> bool; 3] =
                [&|it| it.ty == slot.ty && it.is_backward == slot.is_backward, &|it| it.ty == slot.ty, &|it| {
                    is_like(it.ty, slot.ty)
                }];
            tests.into_iter().find_map(|test| {
                let ordinal = before.iter().filter(|it| test(it) && it.is_backward == slot.is_backward).count();
                from.iter().zip(&value.ends).filter(|it| test(it.0)).map(|it| *it.1).cycle().nth(ordinal)
            })
        };
        let sources: Vec<_> = (0..to.len()).map(source).collect();
        lost.into_iter().for_each(|(slot, &end)| self.give(end, slot.ty));
        Value {
            ty,
            ends: sources.into_iter().zip(to).map(|(end, slot)| end.unwrap_or_else(|| self.pooled(*slot))).collect(),
        }
    }

    /// A value after a coercion that forgets a type.
    pub fn erase(&mut self, spot: &Spot, to: Ty, making: Making) -> Value {
        let (program, layouts, from) = (&self.graph.program, self.layouts, spot.value.ty);
        if from == to || layouts.slots(to).is_empty() || layouts.is_erased(from) {
            return self.fit_erased(spot.value.clone(), to);
        }
        if layouts.is_erased(to) {
            let node = self.make(to, Some(from), making);
            let inside = self.behind(End::Node(node), from);
            self.flow(&spot.value, &inside.ends);
            if let Some(set) = spot.set.as_ref().filter(|it| **it != spot.value.ends) {
                self.flow(&inside, set);
            }
            return Value { ty: to, ends: [End::Node(node)].into_iter().collect() };
        }
        let result = Spot::from(match layouts.is_object(to) && layouts.is_object(from) {
            true => Value { ty: to, ends: spot.value.ends.clone() },
            false => self.construct(to, making),
        });
        for (old, new) in program.parts(from).iter().zip(program.parts(to)) {
            let (source, target) = (self.part(spot, old), self.part(&result, new));
            let value = self.erase(&source, new.ty, making);
            self.flow(&value, &target.value.ends);
            if let Some((written, set)) = target
                .set
                .zip(source.set)
                .filter(|_| layouts.is_written_through(to, new) && layouts.slots(old.ty).len() == value.ends.len())
            {
                self.flow(&Value { ty: new.ty, ends: written }, &set);
            }
        }
        result.value
    }

    /// One `dyn` becomes another with the same objects.
    fn fit_erased(&mut self, value: Value, to: Ty) -> Value {
        let is_upcast = self.layouts.is_erased(value.ty) && value.ends.len() == self.layouts.slots(to).len();
        if is_upcast { Value { ty: to, ..value } } else { self.fit(value, to) }
    }

    /// A value whose parts are yet to be written.
    pub fn construct(&mut self, ty: Ty, making: Making) -> Value {
        if self.layouts.is_object(ty) {
            Value { ty, ends: [End::Node(self.make(ty, None, making))].into_iter().collect() }
        } else {
            self.fresh(ty)
        }
    }
}
