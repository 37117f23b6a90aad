//! Places and symbolic values, interned.
//!
//! A place is a root and a path. `Of(place)` is the value that lay there when its root came into
//! being, whatever has been written there since. So equal places are one lock.

use crate::calls::{InstanceId, Program};
use crate::tables::Marks;
use dlss_flow::{Local, Step};
use dlss_syntax::Name;
use dlss_syntax::ids::{Arena, Id};
use dlss_syntax::tree::BinaryOp;
use dlss_types::{Head, Ty};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

dlss_syntax::ids!(PlaceId, ValueId);

/// Longer paths and deeper values are not known.
const MAX_LINKS: u16 = 48;
const MAX_DEPTH: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    Param(u16),
    /// Only while a body is walked.
    Local(Local),
    Static(InstanceId),
    Made(Origin),
    /// The source of an origin: a local in any frame of an instance.
    Value(InstanceId, Local),
    /// The source of an origin in a summary: the result of the call.
    Result,
}

/// A value that comes into being in the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// Where the points-to sets know it.
    pub source: PlaceId,
    /// The statement, or the meeting of paths, that gives it.
    pub at: u32,
    /// It is made there, and so is no other object.
    pub is_new: bool,
    /// That has run again since, so it stands for any of the earlier ones.
    pub is_old: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Link {
    Deref,
    Field(Head, Step),
    /// By its key. An unknown key is never the same twice.
    Element(ValueId),
    /// What a foreign function lends of it, for a key.
    Via(InstanceId, ValueId),
    /// Another value at this place, or one that has been taken from it. With `GONE`, a list without its known items.
    Changed(ValueId),
    /// The elements of a list between a pair of bounds.
    Part(ValueId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Root(Root),
    Link(PlaceId, Link),
}

#[derive(Clone, Copy)]
pub struct PlaceInfo {
    pub root: PlaceId,
    /// The nearest place on the way that is no part of another value.
    pub base: PlaceId,
    pub links: u16,
    /// A bit for the `at` of each origin in it.
    pub stamps: u64,
    /// It may stand for several places.
    pub is_vague: bool,
    /// Those of the types whose fields it passes.
    pub marks: Marks,
    /// A bit for itself and for each place above it.
    line: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// Moved, or never there.
    Gone,
    Unknown,
    Int(u64),
    /// One of several small numbers.
    Among(u64),
    Text(Name),
    Item(Ty),
    Of(PlaceId),
    /// The same, for a copy of plain data, which says nothing more once that may have changed.
    Datum(PlaceId),
    Ref(PlaceId),
    /// A thread that this one has started.
    Life(PlaceId),
    Hold(u16),
    Record(Box<Record>),
    /// The elements of a symbolic list, if there is one, and then some more.
    List(Option<PlaceId>, Box<[ValueId]>),
    Binary(BinaryOp, ValueId, ValueId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Record {
    pub ty: Option<Ty>,
    /// The variants that it can be.
    pub variants: u64,
    /// Where the fields that are not listed come from.
    pub rest: Option<PlaceId>,
    pub fields: SmallVec<[(Link, ValueId); 2]>,
}

#[derive(Clone, Copy, Default)]
pub struct ValueInfo {
    pub stamps: u64,
    pub has_places: bool,
    pub has_data: bool,
    pub has_holds: bool,
    pub has_lives: bool,
    is_vague: bool,
    depth: u8,
    /// Its parts, at any depth.
    pub size: u8,
}

pub struct Store<'a> {
    pub program: &'a Program<'a>,
    places: Arena<PlaceId, Place>,
    /// The first place that each was extended to, or itself. Most have no other, and so need no hashing.
    first_children: Arena<PlaceId, PlaceId>,
    other_places: FxHashMap<Place, PlaceId>,
    place_infos: Arena<PlaceId, PlaceInfo>,
    values: Arena<ValueId, Value>,
    /// All but the `symbols`.
    other_values: FxHashMap<Value, ValueId>,
    value_infos: Arena<ValueId, ValueInfo>,
    /// The `Of` of each place, or `GONE` until it is asked for.
    symbols: Arena<PlaceId, ValueId>,
    pub images: super::translate::Images,
}

pub const GONE: ValueId = ValueId(0);
pub const UNKNOWN: ValueId = ValueId(1);
/// The key of the first known item of a list that has others before it.
pub const FIRST_ITEM: u64 = u64::MAX << 32;
pub const ANY: u64 = u64::MAX;

/// The bit of a number or a variant in a set. The last stands for all that are larger.
pub fn bit(number: u64) -> u64 {
    1 << number.min(63)
}

impl Link {
    pub fn key(self) -> Option<ValueId> {
        if let Self::Element(key) | Self::Via(_, key) | Self::Changed(key) | Self::Part(key) = self {
            Some(key)
        } else {
            None
        }
    }

    pub fn with_key(self, key: ValueId) -> Self {
        match self {
            Self::Element(_) => Self::Element(key),
            Self::Via(getter, _) => Self::Via(getter, key),
            Self::Changed(_) => Self::Changed(key),
            Self::Part(_) => Self::Part(key),
            other => other,
        }
    }

    pub fn variant(self) -> Option<u16> {
        if let Self::Field(_, Step::Field { variant, .. }) = self { Some(variant) } else { None }
    }

    /// Fields drop in this order.
    pub fn position(self) -> (u16, u16) {
        match self {
            Self::Field(_, Step::Field { variant, index }) => (variant, index),
            Self::Field(_, Step::Argument(index)) => (0, index.into()),
            _ => (u16::MAX, 0),
        }
    }
}

impl ValueInfo {
    /// Whether it has something that only the walk can follow.
    pub fn carries(self) -> bool {
        self.has_holds || self.has_lives
    }

    fn with(self, other: Self) -> Self {
        Self {
            stamps: self.stamps | other.stamps,
            has_places: self.has_places || other.has_places,
            has_data: self.has_data || other.has_data,
            size: self.size.saturating_add(other.size).saturating_add(1),
            has_holds: self.has_holds || other.has_holds,
            has_lives: self.has_lives || other.has_lives,
            is_vague: self.is_vague || other.is_vague,
            depth: self.depth.max(other.depth.saturating_add(1)),
        }
    }
}

impl<'a> Store<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        let mut store = Self {
            program,
            places: Arena::default(),
            first_children: Arena::default(),
            other_places: FxHashMap::default(),
            place_infos: Arena::default(),
            values: Arena::default(),
            other_values: FxHashMap::default(),
            value_infos: Arena::default(),
            symbols: Arena::default(),
            images: Default::default(),
        };
        store.make(Value::Gone);
        store.make(Value::Unknown);
        store
    }

    pub fn place(&self, id: PlaceId) -> Place {
        self.places[id]
    }

    pub fn info(&self, id: PlaceId) -> PlaceInfo {
        self.place_infos[id]
    }

    pub fn value(&self, id: ValueId) -> &Value {
        &self.values[id]
    }

    pub fn about(&self, id: ValueId) -> ValueInfo {
        self.value_infos[id]
    }

    pub fn is_vague(&self, value: ValueId) -> bool {
        self.about(value).is_vague
    }

    pub fn is_same_key(&self, first: ValueId, second: ValueId) -> bool {
        first == second || self.name_of(first).is_some_and(|it| self.name_of(second) == Some(it))
    }

    pub fn root_of(&self, id: PlaceId) -> Root {
        let Place::Root(root) = self.place(self.info(id).root) else { unreachable!("a root has no link") };
        root
    }

    pub fn marks(&self, link: Link) -> Marks {
        if let Link::Field(Head::Adt(id), _) = link { self.program.marks(id) } else { Marks::empty() }
    }

    fn is_number(&self, value: ValueId) -> bool {
        matches!(self.value(value), Value::Int(_))
    }

    /// Whether it is a comparison that no fact about one place can stand for.
    pub fn compares_unknowns(&self, value: ValueId) -> bool {
        matches!(*self.value(value), Value::Binary(operator, left, right) if operator.is_comparison() && !self.is_number(left) && !self.is_number(right))
    }

    /// Whether it is all that a cell has.
    pub fn is_in_cell(&self, place: PlaceId) -> bool {
        matches!(self.place(place), Place::Link(_, link) if self.marks(link).contains(Marks::CELL))
    }

    pub fn root(&mut self, root: Root) -> PlaceId {
        if let Some(&known) = self.other_places.get(&Place::Root(root)) {
            return known;
        }
        let id = PlaceId::new(self.places.len());
        let (stamps, is_vague) =
            if let Root::Made(origin) = root { (1 << (origin.at % 64), origin.is_old) } else { (0, false) };
        self.other_places.insert(Place::Root(root), id);
        self.add_place(
            Place::Root(root),
            PlaceInfo { root: id, base: id, links: 0, stamps, is_vague, marks: Marks::empty(), line: 0 },
        )
    }

    pub fn link(&mut self, parent: PlaceId, link: Link) -> PlaceId {
        let (old, first) = (self.info(parent), self.first_children[parent]);
        let link = if old.links < MAX_LINKS { link } else { Link::Changed(UNKNOWN) };
        let (place, id) = (Place::Link(parent, link), PlaceId::new(self.places.len()));
        if old.links > MAX_LINKS {
            return parent;
        } else if first == parent {
            self.first_children[parent] = id;
        } else if self.places[first] == place {
            return first;
        } else if let known = *self.other_places.entry(place).or_insert(id)
            && known != id
        {
            return known;
        }
        let key = link.key().map(|it| self.about(it)).unwrap_or_default();
        let info = PlaceInfo {
            base: if matches!(link, Link::Field(..) | Link::Element(_)) { old.base } else { id },
            links: old.links + 1,
            stamps: old.stamps | key.stamps,
            is_vague: old.is_vague || key.is_vague,
            marks: old.marks | self.marks(link),
            ..old
        };
        self.add_place(place, info)
    }

    fn add_place(&mut self, place: Place, info: PlaceInfo) -> PlaceId {
        let id = self.places.add(place);
        self.first_children.add(id);
        self.symbols.add(GONE);
        self.place_infos.add(PlaceInfo { line: info.line | 1 << (id.index() % 64), ..info })
    }

    pub fn extend(&mut self, place: PlaceId, links: &[Link]) -> PlaceId {
        links.iter().fold(place, |place, &link| self.link(place, link))
    }

    pub fn make(&mut self, value: Value) -> ValueId {
        if let Value::Of(place) = value {
            return self.of(place);
        } else if let Some(&known) = self.other_values.get(&value) {
            return known;
        }
        let of_place = |it: PlaceId| ValueInfo {
            stamps: self.info(it).stamps,
            has_places: true,
            is_vague: self.info(it).is_vague,
            ..ValueInfo::default()
        };
        let of_all = |rest: Option<PlaceId>, parts: &mut dyn Iterator<Item = ValueId>| {
            parts.fold(rest.map(of_place).unwrap_or_default(), |all, it| all.with(self.about(it)))
        };
        let info = match &value {
            Value::Gone | Value::Unknown | Value::Among(_) => ValueInfo { is_vague: true, ..ValueInfo::default() },
            Value::Int(_) | Value::Text(_) | Value::Item(_) => ValueInfo::default(),
            Value::Datum(place) => ValueInfo { has_data: true, ..of_place(*place) },
            Value::Of(place) | Value::Ref(place) => of_place(*place),
            Value::Life(place) => ValueInfo { has_lives: true, ..of_place(*place) },
            Value::Hold(_) => ValueInfo { has_holds: true, ..ValueInfo::default() },
            Value::Record(record) => of_all(record.rest, &mut record.fields.iter().map(|it| it.1)),
            Value::List(base, items) => of_all(*base, &mut items.iter().copied()),
            Value::Binary(_, left, right) => of_all(None, &mut [*left, *right].into_iter()),
        };
        // Lists of threads keep paths apart, and so can grow wide as well as deep.
        if (info.depth > MAX_DEPTH || info.has_lives && info.size == u8::MAX) && !info.has_holds {
            return UNKNOWN;
        }
        self.other_values.insert(value.clone(), self.value_infos.add(info));
        self.values.add(value)
    }

    pub fn of(&mut self, place: PlaceId) -> ValueId {
        if self.symbols[place] == GONE {
            let PlaceInfo { stamps, is_vague, .. } = self.info(place);
            self.value_infos.add(ValueInfo { stamps, has_places: true, is_vague, ..ValueInfo::default() });
            self.symbols[place] = self.values.add(Value::Of(place));
        }
        self.symbols[place]
    }

    pub fn int(&mut self, value: u64) -> ValueId {
        self.make(Value::Int(value))
    }

    /// The links from an ancestor, or from the root, down to a place.
    pub fn links(&self, mut place: PlaceId, from: Option<PlaceId>) -> SmallVec<[Link; 8]> {
        let mut links = SmallVec::with_capacity(
            (self.info(place).links - from.map_or(0, |it| self.info(it).links.min(self.info(place).links))).into(),
        );
        while let (Place::Link(parent, link), true) = (self.place(place), Some(place) != from) {
            links.push(link);
            place = parent;
        }
        links.reverse();
        links
    }

    pub fn ancestors(&self, place: PlaceId) -> impl Iterator<Item = PlaceId> {
        std::iter::successors(Some(place), |&it| {
            if let Place::Link(parent, _) = self.place(it) { Some(parent) } else { None }
        })
    }

    pub fn is_under(&self, place: PlaceId, outer: PlaceId) -> bool {
        let (own, other) = (&self.place_infos[place], &self.place_infos[outer]);
        other.line & !own.line == 0
            && own.root == other.root
            && own.links >= other.links
            && self.ancestors(place).nth((own.links - other.links).into()) == Some(outer)
    }

    /// The place that a value stands for as a whole.
    pub fn name_of(&self, value: ValueId) -> Option<PlaceId> {
        match self.value(value) {
            Value::Of(place) | Value::Datum(place) | Value::Life(place) => Some(*place),
            Value::Record(record) => record.rest,
            _ => None,
        }
    }

    pub fn project(&mut self, whole: ValueId, link: Link) -> ValueId {
        let rest = match (self.value(whole), link) {
            (Value::Gone, _) => return GONE,
            (&Value::Datum(place), _) => {
                let part = self.link(place, link);
                return self.make(Value::Datum(part));
            }
            (Value::Record(record), _) if let Some(found) = record.fields.iter().find(|it| it.0 == link) => {
                return found.1;
            }
            (Value::List(None, items), Link::Element(key)) if let &Value::Int(at) = self.value(key) => {
                return items.get(at as usize).copied().unwrap_or(UNKNOWN);
            }
            (Value::List(_, items), Link::Element(key)) if let &Value::Int(at @ FIRST_ITEM..) = self.value(key) => {
                return items.get((at - FIRST_ITEM) as usize).copied().unwrap_or(UNKNOWN);
            }
            (Value::List(None, items), Link::Element(_)) if items.windows(2).all(|it| it[0] == it[1]) => {
                return items.first().copied().unwrap_or(UNKNOWN);
            }
            (&Value::List(base, _), _) => base,
            _ => self.name_of(whole),
        };
        rest.map_or(UNKNOWN, |rest| {
            let part = self.link(rest, link);
            self.of(part)
        })
    }

    /// A value with one part replaced. None if that part cannot be told from others.
    pub fn with_part(&mut self, whole: ValueId, link: Link, part: ValueId) -> Option<ValueId> {
        if let Link::Element(key) = link {
            let (Value::List(None, items), &Value::Int(at)) = (self.value(whole), self.value(key)) else { return None };
            let mut items = items.clone();
            *items.get_mut(at as usize)? = part;
            return Some(self.make(Value::List(None, items)));
        }
        let mut record = self.as_record(whole);
        record.fields.retain(|it| it.0 != link);
        if !record.rest.is_some_and(|rest| {
            self.name_of(part).is_some_and(|it| self.place(it) == Place::Link(rest, link))
                && matches!(self.value(part), Value::Of(_))
        }) {
            record.fields.insert(record.fields.partition_point(|it| it.0.position() <= link.position()), (link, part));
        }
        Some(self.record(record))
    }

    pub fn as_record(&self, value: ValueId) -> Record {
        match self.value(value) {
            Value::Record(record) => Record::clone(record),
            _ => Record { ty: None, variants: ANY, rest: self.name_of(value), fields: SmallVec::new() },
        }
    }

    pub fn record(&mut self, record: Record) -> ValueId {
        match record.rest {
            Some(rest) if record.fields.is_empty() && record.variants == ANY => self.of(rest),
            _ => self.make(Value::Record(record.into())),
        }
    }

    pub fn parts(&self, value: ValueId) -> SmallVec<[ValueId; 4]> {
        match self.value(value) {
            Value::Record(record) => record.fields.iter().map(|it| it.1).collect(),
            Value::List(_, items) => items.iter().copied().collect(),
            &Value::Binary(_, left, right) => [left, right].into_iter().collect(),
            _ => SmallVec::new(),
        }
    }

    /// Sees each place that a value mentions outside keys.
    pub fn each_place(&self, value: ValueId, see: &mut impl FnMut(PlaceId)) {
        if self.about(value).has_places {
            match *self.value(value) {
                Value::Ref(place) | Value::List(Some(place), _) => see(place),
                _ => self.name_of(value).into_iter().for_each(&mut *see),
            }
            self.parts(value).into_iter().for_each(|it| self.each_place(it, see));
        }
    }

    /// Sees each symbolic value in a value.
    pub fn each_name(&self, value: ValueId, see: &mut impl FnMut(PlaceId)) {
        match self.value(value) {
            Value::Of(place) | Value::List(Some(place), _) => see(*place),
            Value::Record(record) => record.rest.into_iter().for_each(&mut *see),
            _ => {}
        }
        self.parts(value).into_iter().filter(|&it| self.about(it).has_places).for_each(|it| self.each_name(it, see));
    }

    pub fn each_hold(&self, value: ValueId, see: &mut impl FnMut(u16)) {
        match *self.value(value) {
            Value::Hold(slot) => see(slot),
            _ if self.about(value).has_holds => self.parts(value).into_iter().for_each(|it| self.each_hold(it, see)),
            _ => {}
        }
    }

    /// Rebuilds the parts of a value that pass a test. `leaf` gets each that has no parts, and each `rest` as an `Of`.
    pub fn rewrite(
        &mut self,
        value: ValueId,
        test: &impl Fn(ValueInfo) -> bool,
        leaf: &mut impl FnMut(&mut Self, ValueId) -> ValueId,
    ) -> ValueId {
        if !test(self.about(value)) {
            return value;
        }
        match self.value(value).clone() {
            Value::Record(mut record) => {
                let whole = record.rest.map(|it| self.of(it)).map(|it| self.rewrite(it, test, leaf));
                record.fields.iter_mut().for_each(|it| it.1 = self.rewrite(it.1, test, leaf));
                let Some(whole) = whole else { return self.record(*record) };
                let mut under = self.as_record(whole);
                under.variants &= record.variants;
                under.fields.retain(|it| it.0.variant().is_none_or(|it| record.variants & bit(it.into()) != 0));
                let under = self.record(under);
                record
                    .fields
                    .into_iter()
                    .fold(under, |whole, (link, part)| self.with_part(whole, link, part).unwrap_or(whole))
            }
            Value::List(base, items) => {
                let whole = base.map(|it| self.of(it)).map(|it| self.rewrite(it, test, leaf));
                let items: Vec<_> = items.iter().map(|&it| self.rewrite(it, test, leaf)).collect();
                match whole.map(|it| (it, self.value(it))) {
                    None => self.make(Value::List(None, items.into())),
                    Some((_, Value::List(base, first))) => {
                        self.make(Value::List(*base, [first, &items[..]].concat().into()))
                    }
                    Some((whole, _)) => {
                        let base = self.name_of(whole).unwrap_or_else(|| self.nowhere());
                        self.make(Value::List(Some(base), items.into()))
                    }
                }
            }
            Value::Binary(operator, left, right) => {
                let (left, right) = (self.rewrite(left, test, leaf), self.rewrite(right, test, leaf));
                self.binary(operator, left, right)
            }
            _ => leaf(self, value),
        }
    }

    /// The same kind of value for another place.
    pub fn moved(&mut self, leaf: ValueId, change: impl FnOnce(&mut Self, PlaceId) -> PlaceId) -> ValueId {
        let (place, kind): (_, fn(PlaceId) -> Value) = match *self.value(leaf) {
            Value::Of(place) => (place, Value::Of),
            Value::Datum(place) => (place, Value::Datum),
            Value::Ref(place) => (place, Value::Ref),
            Value::Life(place) => (place, Value::Life),
            _ => return leaf,
        };
        let place = change(self, place);
        self.make(kind(place))
    }

    /// The key of an element that a statement picks.
    pub fn stamp(&mut self, at: u32, is_old: bool) -> ValueId {
        let source = self.root(Root::Local(dlss_flow::RESULT));
        let origin = self.root(Root::Made(Origin { source, at, is_new: false, is_old }));
        self.of(origin)
    }

    /// The statement that picked an element with this key.
    pub fn picker(&self, key: ValueId) -> Option<u32> {
        let (&Value::Of(place), true) = (self.value(key), self.about(key).stamps != 0) else { return None };
        let Place::Root(Root::Made(origin)) = self.place(place) else { return None };
        matches!(self.place(origin.source), Place::Root(Root::Local(_))).then_some(origin.at)
    }

    /// The statement that picked the last element on the way to a place.
    pub fn last_picker(&self, place: PlaceId) -> Option<u32> {
        self.links(place, None)
            .into_iter()
            .rev()
            .find_map(|it| if let Link::Element(key) = it { Some(key) } else { None })
            .and_then(|it| self.picker(it))
            .filter(|&it| it != u32::MAX)
    }

    /// A place about which nothing is known.
    pub fn nowhere(&mut self) -> PlaceId {
        let source = self.root(Root::Local(dlss_flow::RESULT));
        self.root(Root::Made(Origin { source, at: u32::MAX, is_new: false, is_old: true }))
    }

    pub fn binary(&mut self, operator: BinaryOp, left: ValueId, right: ValueId) -> ValueId {
        use BinaryOp::*;
        let known = match (self.value(left), self.value(right), operator) {
            (&Value::Int(a), &Value::Int(b), _) => match operator {
                Equal | NotEqual => Some(((a == b) == (operator == Equal)).into()),
                Less | GreaterOrEqual => Some(((a < b) == (operator == Less)).into()),
                Greater | LessOrEqual => Some(((a > b) == (operator == Greater)).into()),
                Add => a.checked_add(b),
                Subtract => a.checked_sub(b),
                BitAnd => Some(a & b),
                BitOr => Some(a | b),
                _ => None,
            },
            (Value::Text(a), Value::Text(b), Equal | NotEqual) => Some(((a == b) == (operator == Equal)).into()),
            _ => None,
        };
        match known {
            Some(value) => self.int(value),
            None if [left, right].iter().any(|&it| self.about(it).is_vague || self.about(it).depth > 2) => UNKNOWN,
            None => self.make(Value::Binary(operator, left, right)),
        }
    }
}
