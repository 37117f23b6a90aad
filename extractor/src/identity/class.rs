//! Classes: the fields, statics and creation sites that one lock can flow between.

use super::place::*;
use crate::ids::{Arena, Id, Interner, ids};
use crate::library::{Flag, Shape};
use crate::names::{AdtId, FieldId, GlobalId};
use crate::syntax::tree::Name;
use crate::types::{Part, Ty, Types};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

ids!(SlotId);

/// A place with all that tells objects of one type apart left out. A class is named by one of its slots.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    pub head: Head,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// Any object of the type that the first field belongs to.
    Object,
    Global(GlobalId),
    Ambient(Name),
    Made(OriginId),
    Captured(OriginId),
    /// It is known by its type alone.
    Typed(Ty),
    /// Nothing is known of where it comes from.
    Unknown(OriginId),
}

/// How far the identity of an ADT's locks depends on what contains the ADT.
#[derive(Clone, Copy, Default)]
struct Embedding {
    /// Like `struct Shared<T>(Mutex<T>)`.
    is_generic_wrapper: bool,
    /// How many fields and statics hold one without a pointer.
    inline_uses: usize,
    has_siblings: bool,
}

/// The paths from a new object to what was made along with it.
pub type Construction = Vec<(Vec<Step>, OriginId)>;

pub struct Classes<'a> {
    pub types: &'a Types<'a>,
    pub constructions: FxHashMap<AdtId, FxHashSet<Construction>>,
    slots: Interner<SlotId, Slot>,
    joined: UnionFind<usize>,
    is_joined: Vec<bool>,
    of_place: FxHashMap<PlaceId, Option<SlotId>>,
    embeddings: Arena<AdtId, Embedding>,
    /// Another field of its struct has the same type.
    has_sibling: Arena<FieldId, bool>,
    /// What the field holds depends on its struct's type arguments, and so on who owns the struct.
    is_generic: Arena<FieldId, bool>,
    paths: FxHashMap<Ty, Rc<[Vec<Part>]>>,
    /// The first shared slot of each type of lock that protects one of the program's own types.
    by_type: FxHashMap<Ty, SlotId>,
}

const MAX_INNER_DEPTH: usize = 6;

impl std::ops::Index<SlotId> for Classes<'_> {
    type Output = Slot;

    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id]
    }
}

/// Whether it is a lock, or a struct like `Shared<T>(Mutex<T>)`.
fn is_lock_or_its_wrapper(types: &Types<'_>, ty: &Ty, depth: usize) -> bool {
    let Ty::Adt(adt, arguments) = ty else { return types.shape(ty) == Some(Shape::Lock) };
    let wraps = |field| {
        let inner = types.declared_field(field);
        matches!(inner.arguments().last(), Some(Ty::Param(_))) && is_lock_or_its_wrapper(types, inner, depth - 1)
    };
    depth > 0 && arguments.len() == 1 && types.index.all_fields(*adt).any(wraps)
}

impl<'a> Classes<'a> {
    pub fn new(types: &'a Types<'a>) -> Self {
        let index = types.index;
        let mut embeddings: Arena<AdtId, Embedding> = index.adts.ids().map(|_| Embedding::default()).collect();
        let mut has_sibling: Arena<FieldId, bool> = index.fields.ids().map(|_| false).collect();
        let globals = index.globals.ids().map(|global| (None, types.global_type(global)));
        for (field, ty) in index
            .fields
            .ids()
            .map(|field| (Some(field), types.declared_field(field).clone()))
            .chain(globals)
            .filter(|(_, ty)| types.bears_locks(ty))
        {
            let core = types.core(&ty);
            if let (Ty::Adt(adt, _), false) = (core, types.is_shared(&ty)) {
                embeddings[*adt].inline_uses += 1;
            }
            let Some(field) = field else { continue };
            let (adt, variant) = (index.fields[field].adt, index.fields[field].variant);
            has_sibling[field] = index
                .variant_fields(adt, variant)
                .any(|other| other != field && types.core(types.declared_field(other)) == core);
            if let (Ty::Adt(inner, _), true) = (core, has_sibling[field]) {
                embeddings[*inner].has_siblings = true;
            }
        }
        let is_lock = |field| is_lock_or_its_wrapper(types, types.declared_field(field), MAX_INNER_DEPTH);
        let mut is_generic: Arena<FieldId, bool> = index
            .fields
            .iter()
            .map(|(id, field)| {
                let core = types.core(types.declared_field(id));
                let is_thin =
                    matches!(core, Ty::Adt(..)) && index.variant_fields(field.adt, field.variant).count() <= 2;
                let wraps = is_thin
                    || types.shape(core) == Some(Shape::Signal)
                    || is_lock_or_its_wrapper(types, core, MAX_INNER_DEPTH);
                let wraps_param = wraps && matches!(types.core(&core.last_argument()), Ty::Param(_));
                embeddings[field.adt].is_generic_wrapper |= wraps_param;
                wraps_param || matches!(core, Ty::Param(_))
            })
            .collect();
        // A lock that lies beside a generic one is told apart by the same owner.
        for adt in index.adts.ids() {
            if index.all_fields(adt).any(|field| is_generic[field] && is_lock(field)) {
                index.all_fields(adt).for_each(|field| is_generic[field] |= is_lock(field));
            }
        }
        Self {
            is_generic,
            types,
            constructions: FxHashMap::default(),
            slots: Interner::default(),
            joined: UnionFind::new(0),
            is_joined: Vec::new(),
            of_place: FxHashMap::default(),
            embeddings,
            has_sibling,
            paths: FxHashMap::default(),
            by_type: FxHashMap::default(),
        }
    }

    fn is_dependent(&self, adt: AdtId) -> bool {
        let embedding = self.embeddings[adt];
        embedding.is_generic_wrapper || embedding.inline_uses > 1 || embedding.has_siblings
    }

    /// None where the place hangs on an input whose own slot only the caller knows.
    pub fn slot(&mut self, places: &Places, place: PlaceId) -> Option<SlotId> {
        if let Some(&known) = self.of_place.get(&place) {
            return known;
        }
        let slot = self.reduce(places, &places[place]).map(|slot| self.intern(places, slot));
        self.of_place.insert(place, slot);
        slot
    }

    fn reduce(&self, places: &Places, place: &Place) -> Option<Slot> {
        let owner = |field: FieldId| self.types.index.fields[field].adt;
        let mut parts: Vec<Part> = place
            .steps
            .iter()
            .filter_map(|step| match *step {
                Step::Field(field) => Some(Part::Field(field)),
                Step::Position(position) => Some(Part::Position(position)),
                Step::Inside => Some(Part::Inside),
                _ => None,
            })
            .collect();
        let mut fields =
            parts.iter().enumerate().rev().filter_map(|(position, part)| {
                if let Part::Field(field) = part { Some((position, *field)) } else { None }
            });
        if let Some((mut start, mut first)) = fields.next() {
            let mut is_shared = self.types.is_shared(self.types.declared_field(first));
            let needs_root = loop {
                let embedding = self.embeddings[owner(first)];
                let is_embedded = embedding.inline_uses > 1 && !is_shared;
                let Some((position, outer)) = fields.next() else {
                    break match place.root {
                        Root::Input(_) => self.depends_on_owner(first),
                        Root::Global(_) => self.is_generic[first] || is_embedded,
                        Root::Made(_) | Root::Opaque(_) | Root::Captured(_) => self.is_generic[first],
                        _ => false,
                    };
                };
                is_shared |= self.types.is_shared(self.types.declared_field(outer));
                if owner(outer) == owner(first)
                    || !(self.is_generic[first] || self.has_sibling[outer] || is_embedded && !is_shared)
                {
                    break false;
                }
                (start, first) = (position, outer);
            };
            if !needs_root {
                return Some(Slot { head: Head::Object, parts: parts.split_off(start) });
            }
        }
        let head = match place.root {
            Root::Input(_) => return None,
            Root::Global(global) => Head::Global(global),
            Root::Ambient(name) => Head::Ambient(name),
            Root::Made(origin) => Head::Made(origin),
            Root::Captured(origin) => Head::Captured(origin),
            Root::Opaque(origin) => match self.types.core(&places.facts[origin].ty) {
                ty if ty.is_unknown()
                    || matches!(ty, Ty::Foreign(..))
                    || !matches!(ty, Ty::Adt(..)) && ty.last_argument().is_unknown() =>
                {
                    Head::Unknown(origin)
                }
                ty => Head::Typed(ty.clone()),
            },
            Root::Beyond => Head::Typed(Ty::Unknown),
        };
        Some(Slot { head, parts })
    }

    fn intern(&mut self, places: &Places, slot: Slot) -> SlotId {
        let id = self.slots.intern(slot);
        if id.index() == self.is_joined.len() {
            self.joined.new_set();
            self.is_joined.push(false);
            self.join_by_type(places, id);
        }
        id
    }

    /// Handles to a lock around one of the program's own types reach it by more ways than flows can
    /// follow. Unless a struct keeps two of them, they are taken to be one class.
    fn join_by_type(&mut self, places: &Places, id: SlotId) {
        let slot = &self.slots[id];
        let fields =
            || slot.parts.iter().filter_map(|part| if let Part::Field(field) = part { Some(*field) } else { None });
        let is_shared = matches!(slot.head, Head::Typed(_))
            || fields().any(|field| self.types.is_shared(self.types.declared_field(field)));
        if !is_shared || fields().any(|field| self.has_sibling[field]) {
            return;
        }
        let ty = self.type_of(places, id);
        let is_telling =
            ty.last_argument().contains(&|ty| matches!(ty, Ty::Adt(..))) || matches!(slot.head, Head::Typed(_));
        if self.types.shape(&ty) == Some(Shape::Lock) && is_telling {
            let first = *self.by_type.entry(ty).or_insert(id);
            self.join(first, id);
        }
    }

    /// The type of what lies in a slot.
    pub fn type_of(&self, places: &Places, id: SlotId) -> Ty {
        self.types.core(&self.wrapped_type_of(places, id)).clone()
    }

    /// Whether a field keeps a collection of handles to such locks, as a server does for its connections.
    pub fn is_listed(&self, places: &Places, id: SlotId) -> bool {
        let ty = self.wrapped_type_of(places, id);
        self.slots[id].head == Head::Object
            && matches!(self.types.shape(&ty), Some(Shape::Sequence | Shape::Map))
            && self.types.is_shared(&ty)
    }

    fn wrapped_type_of(&self, places: &Places, id: SlotId) -> Ty {
        let slot = &self.slots[id];
        let start = match &slot.head {
            Head::Global(global) => self.types.global_type(*global),
            Head::Made(origin) | Head::Captured(origin) | Head::Unknown(origin) => places.facts[*origin].ty.clone(),
            Head::Typed(ty) => ty.clone(),
            Head::Object | Head::Ambient(_) => Ty::Unknown,
        };
        slot.parts.iter().fold(start, |ty, &part| self.types.part_type(&ty, part))
    }

    pub fn join(&mut self, a: SlotId, b: SlotId) {
        if self.joined.union(a.index(), b.index()) {
            (self.is_joined[a.index()], self.is_joined[b.index()]) = (true, true);
        }
    }

    /// Whether what was made here, or an element of it, is known to have been stored somewhere.
    pub fn is_stored(&self, origin: OriginId) -> bool {
        let slot = self.slots.find(&Slot { head: Head::Made(origin), parts: Vec::new() });
        slot.is_some_and(|slot| self.is_joined[slot.index()])
    }

    /// Whether the class of what lies in this field is told by whatever holds its struct.
    pub fn depends_on_owner(&self, field: FieldId) -> bool {
        let embedding = self.embeddings[self.types.index.fields[field].adt];
        self.is_generic[field]
            || embedding.has_siblings
            || embedding.inline_uses > 1 && !self.types.is_shared(self.types.declared_field(field))
    }

    pub fn class(&self, slot: SlotId) -> SlotId {
        SlotId::new(self.joined.find(slot.index()))
    }

    pub fn slots(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..self.slots.len()).map(SlotId::new)
    }

    /// The paths from a value of this type to the locks, signals, handles and callbacks whose slot
    /// depends on where the value is.
    pub fn inner_paths(&mut self, ty: &Ty) -> Rc<[Vec<Part>]> {
        if let Some(known) = self.paths.get(ty) {
            return known.clone();
        }
        let mut found = Vec::new();
        let mut pending = vec![(ty.clone(), Vec::new())];
        while let Some((ty, path)) = pending.pop() {
            let is_target = matches!(ty, Ty::Unknown | Ty::Param(_) | Ty::Function(_) | Ty::Foreign(..))
                || matches!(self.types.shape(&ty), Some(Shape::Lock | Shape::Signal | Shape::Handle));
            if is_target && (path.is_empty() || !matches!(ty, Ty::Unknown | Ty::Foreign(..) | Ty::Param(_))) {
                found.push(path.clone());
            }
            let is_closed =
                matches!(ty, Ty::Adt(adt, _) if !self.is_dependent(adt)) || self.types.has_flag(&ty, Flag::Counted);
            if !is_closed && path.len() < MAX_INNER_DEPTH && found.len() < 32 {
                let parts = self
                    .types
                    .parts(&ty)
                    .into_iter()
                    .filter(|(part, _)| !matches!(part, Some(part @ Part::Field(_)) if path.contains(part)));
                pending.extend(parts.map(|(part, inner)| (inner, path.iter().copied().chain(part).collect())));
            }
        }
        self.paths.entry(ty.clone()).or_insert(found.into()).clone()
    }
}
