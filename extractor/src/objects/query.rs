//! Following a path through the solved sets.

use super::Objects;
use super::solver::{Holder, Set};
use super::values::keys;
use crate::calls::InstanceId;
use dlss_flow::{Local, Step};
use dlss_syntax::ids::Id;
use dlss_syntax::ids::OrderedSet;
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// The objects in each slot of a value of one type.
#[derive(Clone, Debug, PartialEq)]
pub struct Typed {
    pub ty: Ty,
    sets: SmallVec<[Set; 1]>,
}

/// What can lie at a place.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Found {
    values: SmallVec<[Typed; 1]>,
    /// The way there needs a `dyn` to be of a type that it never is.
    pub is_impossible: bool,
}

impl Found {
    fn add(&mut self, value: Typed) {
        let Some(known) = self.values.iter_mut().find(|it| it.ty == value.ty) else { return self.values.push(value) };
        for (set, more) in known.sets.iter_mut().zip(value.sets) {
            if *set != more {
                set.extend(more);
                set.sort();
                set.dedup();
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.values.iter().flat_map(|it| &it.sets).all(|it| it.is_empty())
    }

    pub fn members(&self) -> OrderedSet<super::ObjectId> {
        self.values.iter().flat_map(|it| &it.sets).flatten().copied().collect()
    }

    pub fn types(&self) -> impl Iterator<Item = Ty> {
        self.values.iter().map(|it| it.ty)
    }
}

impl Objects<'_> {
    pub fn of_local(&self, instance: InstanceId, local: Local) -> Found {
        let mut found = Found::default();
        let values = self.observed.get(&(instance, local)).map_or(&[][..], |it| it);
        for alike in values.chunk_by(|first, second| first.ty == second.ty) {
            let of_slot = |slot: usize| {
                let ends = OrderedSet::from_iter(alike.iter().filter_map(|it| it.ends.get(slot)));
                let sets = OrderedSet::from_iter(ends.into_iter().map(|&it| self.solver.at(it)));
                let mut set: Set = sets.into_iter().flatten().collect();
                set.sort();
                set.dedup();
                set
            };
            found.add(Typed { ty: alike[0].ty, sets: (0..alike[0].ends.len()).map(of_slot).collect() });
        }
        found
    }

    /// What a call can give, whoever makes it.
    pub fn of_result(&self, id: InstanceId) -> Found {
        let mut found = self.of_local(id, dlss_flow::RESULT);
        let candidates = self.graph.instances[id].candidates.iter().filter_map(|it| it.1);
        candidates.flat_map(|it| self.of_local(it, dlss_flow::RESULT).values).for_each(|it| found.add(it));
        found
    }

    pub fn of_object(&self, id: super::ObjectId) -> Found {
        Found {
            values: [Typed { ty: self.all[id].ty, sets: [[id].into_iter().collect()].into() }].into(),
            is_impossible: false,
        }
    }

    /// Every object of a type, whatever its arguments.
    pub fn of_head(&self, head: Head) -> Found {
        let (mut found, all) = (Found::default(), self.by_head.get(&head).map_or(&[][..], |it| it));
        for ty in OrderedSet::from_iter(all.iter().map(|&it| self.all[it].ty)) {
            found.add(Typed { ty, sets: [all.iter().copied().filter(|&it| self.all[it].ty == ty).collect()].into() });
        }
        found
    }

    /// With the objects of the same types that lie in them, at any depth.
    pub fn with_descendants(&self, found: &Found) -> Found {
        let (mut all, mut pending) = (found.clone(), self.objects(found).to_vec());
        let mut seen = FixedBitSet::with_capacity(self.all.len());
        while let Some(id) = pending.pop() {
            pending.extend(self.inside[id].iter().filter(|it| !seen.put(it.index())));
        }
        for value in found.values.iter().filter(|it| self.layouts.is_object(it.ty)) {
            let alike = seen.ones().map(super::ObjectId::new).filter(|&it| self.all[it].ty == value.ty);
            all.add(Typed { ty: value.ty, sets: [alike.collect()].into() });
        }
        all
    }

    /// The objects that a place is itself.
    pub fn objects(&self, found: &Found) -> Set {
        let mut set: Set = found
            .values
            .iter()
            .filter(|it| self.layouts.is_object(it.ty))
            .flat_map(|it| &it.sets[0])
            .copied()
            .collect();
        set.sort();
        set.dedup();
        set
    }

    fn held(&self, objects: &Set, holder: Holder, ty: Ty) -> Typed {
        let of_key =
            |key| self.solver.keys.find(&key).map(|key| self.solver.of_field(objects, key)).unwrap_or_default();
        Typed { ty, sets: keys(holder, self.layouts.slots(ty).iter().copied()).into_iter().map(of_key).collect() }
    }

    /// With each erased value replaced by those behind it.
    pub fn revealed(&self, found: &Found) -> Found {
        let mut all = Found { is_impossible: found.is_impossible, ..Found::default() };
        for value in &found.values {
            match value.sets.first().filter(|_| self.layouts.is_erased(value.ty)) {
                Some(boxes) => {
                    let types: OrderedSet<_> = boxes.iter().filter_map(|&it| self.all[it].behind).collect();
                    types.into_iter().for_each(|ty| all.add(self.held(boxes, Holder::Erased(ty), ty)));
                }
                None if self.layouts.is_erased(value.ty) => {}
                None => all.add(value.clone()),
            }
        }
        all
    }

    /// A field says which type it is of.
    pub fn step(&self, found: &Found, step: Step, owner: Option<Head>) -> Found {
        let (program, revealed) = (&self.graph.program, self.revealed(found));
        let mut next = Found { is_impossible: found.is_impossible, ..Found::default() };
        for value in revealed.values.iter().filter(|it| owner.is_none_or(|head| program.types.head(it.ty) == head)) {
            let Some(part) = program.part(value.ty, step) else { continue };
            next.add(match self.layouts.slots(part.ty).len() {
                0 => Typed { ty: part.ty, sets: SmallVec::new() },
                _ if self.layouts.is_object(value.ty) => self.held(&value.sets[0], Holder::Field(part.step), part.ty),
                width => Typed { ty: part.ty, sets: value.sets[self.layouts.range(value.ty, part)][..width].into() },
            });
        }
        let was_erased = found.types().any(|it| self.layouts.is_erased(it));
        next.is_impossible |= was_erased
            && next.values.is_empty()
            && !revealed.values.is_empty()
            && revealed.types().all(|it| it == Ty::CLIENT || program.types.cause(program.types.head(it)).is_none());
        next
    }

    /// What a foreign function can make of a value, by the types of its slots.
    pub fn converted(&self, found: &Found, ty: Ty) -> Found {
        let of_slot = |wanted: Ty| {
            let slots = found.values.iter().flat_map(|value| self.layouts.slots(value.ty).iter().zip(&value.sets));
            slots.filter(|it| it.0.ty == wanted).flat_map(|it| it.1).copied().collect()
        };
        Found {
            values: [Typed { ty, sets: self.layouts.slots(ty).iter().map(|it| of_slot(it.ty)).collect() }].into(),
            ..*found
        }
    }
}
