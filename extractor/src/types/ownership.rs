//! What the values of a type can reach, and what dropping them runs.

use super::*;
use crate::ids::Id;

/// One step from a value to a part of it. Pointers and `Option`s take none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Field(FieldId),
    Position(u8),
    Element,
    /// The contents of a lock.
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Always,
    /// In an `Option`, a variant or a collection.
    IfPresent,
}

/// A `Drop::drop` that dropping some value runs on a part of it.
#[derive(Debug)]
pub struct Destructor {
    pub path: Vec<Part>,
    pub function: FunctionId,
    pub ty: Ty,
    pub certainty: Certainty,
}

pub(super) struct Ownership {
    bears_locks: Vec<bool>,
    bears_guards: Vec<bool>,
}

const MAX_PARTS: usize = 4;
const MAX_DESTRUCTORS: usize = 16;

impl Types<'_> {
    fn is_synchroniser(&self, ty: &Ty) -> bool {
        matches!(self.shape(ty), Some(Shape::Lock | Shape::Guard | Shape::Lazy | Shape::Signal | Shape::Handle))
    }

    /// The ADTs that mention, directly or through others, a type that passes the test.
    fn adts_reaching(&self, test: impl Fn(&Ty) -> bool) -> Vec<bool> {
        self.adts_leading_to(test, |_| true)
    }

    /// The ADTs whose drop also drops a value of a type that passes the test.
    pub fn adts_owning(&self, test: impl Fn(&Ty) -> bool) -> Vec<bool> {
        self.adts_leading_to(test, |ty| self.drops_contents(ty))
    }

    /// An `Arc` is taken not to be the last one.
    fn drops_contents(&self, ty: &Ty) -> bool {
        !matches!(ty, Ty::Ref(..) | Ty::Function(_) | Ty::Foreign(..))
            && !self.has_flag(ty, Flag::Keeps)
            && !self.has_flag(ty, Flag::Shared)
    }

    fn adts_leading_to(&self, test: impl Fn(&Ty) -> bool, is_entered: impl Fn(&Ty) -> bool) -> Vec<bool> {
        let mut users: Vec<Vec<AdtId>> = vec![Vec::new(); self.index.adts.len()];
        let mut pending = Vec::new();
        for (id, field) in self.index.fields.iter() {
            let mut parts = vec![self.declared_field(id)];
            while let Some(ty) = parts.pop() {
                if test(ty) {
                    pending.push(field.adt);
                } else if let Ty::Adt(used, _) = ty {
                    users[used.index()].push(field.adt);
                }
                if is_entered(ty) {
                    parts.extend(ty.arguments());
                }
            }
        }
        let mut reaches = vec![false; users.len()];
        while let Some(adt) = pending.pop() {
            if !std::mem::replace(&mut reaches[adt.index()], true) {
                pending.extend(&users[adt.index()]);
            }
        }
        reaches
    }

    fn ownership(&self) -> &Ownership {
        self.ownership.get_or_init(|| Ownership {
            bears_locks: self.adts_reaching(|ty| self.is_synchroniser(ty)),
            bears_guards: self.adts_reaching(|ty| self.shape(ty) == Some(Shape::Guard)),
        })
    }

    /// Whether a lock, signal or thread handle can be reached from a value of this type.
    pub fn bears_locks(&self, ty: &Ty) -> bool {
        let adts = &self.ownership().bears_locks;
        ty.contains(&|ty| self.is_synchroniser(ty) || matches!(ty, Ty::Adt(id, _) if adts[id.index()]))
    }

    pub fn bears_guards(&self, ty: &Ty) -> bool {
        let adts = &self.ownership().bears_guards;
        ty.contains(&|ty| self.shape(ty) == Some(Shape::Guard) || matches!(ty, Ty::Adt(id, _) if adts[id.index()]))
    }

    /// The parts directly inside a value, each with its type. A transparent wrapper has one, with no step.
    pub fn parts(&self, ty: &Ty) -> Vec<(Option<Part>, Ty)> {
        match (ty, self.shape(ty)) {
            (Ty::Adt(adt, arguments), _) => self
                .index
                .all_fields(*adt)
                .map(|field| (Some(Part::Field(field)), self.field_type(field, arguments)))
                .collect(),
            (Ty::Tuple(parts), _) => parts
                .iter()
                .enumerate()
                .map(|(position, ty)| (Some(Part::Position(position as u8)), ty.clone()))
                .collect(),
            (_, Some(Shape::Lock)) if self.has_flag(ty, Flag::Sharded) => vec![(Some(Part::Inside), ty.argument(1))],
            (_, Some(Shape::Lock | Shape::Lazy)) => vec![(Some(Part::Inside), ty.argument(0))],
            (_, Some(Shape::Sequence | Shape::Iterator)) => vec![(Some(Part::Element), ty.argument(0))],
            (_, Some(Shape::Map)) => vec![(Some(Part::Element), ty.argument(1))],
            (Ty::Ref(..), _) | (_, Some(Shape::Maybe | Shape::Pointer | Shape::Plain)) => vec![(None, ty.argument(0))],
            _ => Vec::new(),
        }
    }

    /// A type without the pointers, `Option`s and collections around it.
    pub fn core<'t>(&self, ty: &'t Ty) -> &'t Ty {
        let inner = match (ty, self.shape(ty)) {
            (Ty::Ref(..), _)
            | (_, Some(Shape::Maybe | Shape::Pointer | Shape::Plain | Shape::Sequence | Shape::Iterator)) => {
                ty.arguments().first()
            }
            (Ty::Foreign(name, _), _) if name == "*" => ty.arguments().first(),
            (_, Some(Shape::Map)) => ty.arguments().get(1),
            _ => None,
        };
        inner.map_or(ty, |inner| self.core(inner))
    }

    /// The type of a part of a value, which may lie behind pointers and guards.
    pub fn part_type(&self, ty: &Ty, part: Part) -> Ty {
        let core = self.core(ty);
        match (part, core) {
            (Part::Field(field), Ty::Adt(adt, arguments)) if *adt == self.index.fields[field].adt => {
                self.field_type(field, arguments)
            }
            (Part::Field(field), _) => self.field_type(field, &[]),
            (Part::Position(position), _) => core.argument(usize::from(position)),
            (Part::Inside, _) if matches!(self.shape(core), Some(Shape::Lock | Shape::Lazy)) => core.last_argument(),
            (Part::Inside | Part::Element, _) => core.clone(),
        }
    }

    /// Whether the wrappers around a type let other values point to the same contents.
    pub fn is_shared(&self, ty: &Ty) -> bool {
        let is_wrapper =
            matches!(self.shape(ty), Some(Shape::Maybe | Shape::Pointer | Shape::Plain | Shape::Sequence | Shape::Map));
        matches!(ty, Ty::Ref(..))
            || self.has_flag(ty, Flag::Shared)
            || is_wrapper && self.parts(ty).iter().any(|(_, inner)| self.is_shared(inner))
    }

    /// The destructors that pass the test and that dropping a value of this type may run, in order.
    pub fn destructors(
        &self,
        ty: &Ty,
        may_own: &impl Fn(&Ty) -> bool,
        matters: &impl Fn(FunctionId) -> bool,
    ) -> Vec<Destructor> {
        let mut found = Vec::new();
        let mut pending = vec![(ty.clone(), Vec::new(), Certainty::Always)];
        while let Some((ty, path, mut certainty)) = pending.pop() {
            if !self.drops_contents(&ty) || !may_own(&ty) || found.len() == MAX_DESTRUCTORS {
                continue;
            }
            if let Some(function) = self.foreign_impl(&ty, "Drop", "drop").filter(|&function| matters(function)) {
                found.push(Destructor { path: path.clone(), function, ty: ty.clone(), certainty });
            }
            let is_enum = matches!(ty, Ty::Adt(adt, _) if self.index.adts[adt].syntax.is_enum);
            if is_enum || matches!(self.shape(&ty), Some(Shape::Maybe | Shape::Sequence | Shape::Map | Shape::Iterator))
            {
                certainty = certainty.max(Certainty::IfPresent);
            }
            for (part, inner) in self.parts(&ty).into_iter().rev() {
                let fields = path.iter().filter(|part| matches!(part, Part::Field(_))).count();
                if !matches!(part, Some(Part::Field(_)) if fields == MAX_PARTS || path.iter().any(|known| Some(*known) == part))
                {
                    pending.push((inner, path.iter().copied().chain(part).collect(), certainty));
                }
            }
        }
        found
    }
}
