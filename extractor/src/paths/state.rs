//! What the walk knows at one point of one path.

use super::store::{GONE, Link, Origin, Place, PlaceId, Root, Store, UNKNOWN, Value, ValueId};
use super::summary::Event;
use crate::limits;
use crate::tables::{Marks, Mode, Wait};
use dlss_flow::Local;
use dlss_syntax::ItemKind;
use dlss_types::Head;
use smallvec::SmallVec;

dlss_syntax::ids!(TypesId);

/// A small map, sorted by its keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Map<V>(pub Vec<(PlaceId, V)>);

impl<V> Default for Map<V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<V: Copy> Map<V> {
    pub fn get(&self, key: PlaceId) -> Option<V> {
        self.0.binary_search_by_key(&key, |it| it.0).ok().map(|at| self.0[at].1)
    }

    pub fn set(&mut self, key: PlaceId, value: Option<V>) {
        match (self.0.binary_search_by_key(&key, |it| it.0), value) {
            (Ok(at), Some(value)) => self.0[at].1 = value,
            (Ok(at), None) => _ = self.0.remove(at),
            (Err(at), Some(value)) => self.0.insert(at, (key, value)),
            (Err(_), None) => {}
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = PlaceId> {
        self.0.iter().map(|it| it.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// The numbers or variants that it can be. An empty list is 0, and any other 1.
    Among(u64),
    Text(dlss_syntax::Name),
    /// The types that can stand behind it.
    Types(TypesId),
    Handle(Handle),
}

/// Whether a counted pointer is the last to its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Handle {
    Shared,
    Sole,
    /// It was taken from a collection or a field, or made from a weak one.
    Loose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Held {
    pub slot: u16,
    /// None for one that the function was passed.
    pub lock: Option<PlaceId>,
    pub mode: Mode,
    pub wait: Wait,
    /// The statement that took it.
    pub at: u32,
    /// A future that is not running has it.
    pub is_paused: bool,
}

/// How two values compare: the first is less, or they only differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order {
    pub first: ValueId,
    pub second: ValueId,
    pub is_ordered: bool,
    pub is_strict: bool,
}

/// Who else has a new object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sharing {
    Private,
    /// Only threads that got it by name when they were spawned.
    Spawned,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// The value of each local that has one, and of each other base that has been written.
    pub cells: Map<ValueId>,
    pub facts: Map<Fact>,
    pub orders: Vec<Order>,
    /// The caller's places whose data may have changed.
    pub blurred: Map<()>,
    /// Likewise the arguments themselves, which the caller no longer has.
    pub moved: Map<()>,
    pub holds: Vec<Held>,
    /// The new objects that are followed by name alone.
    pub fresh: Map<Sharing>,
}

/// Values that went where the walk does not follow them.
pub type Escaped = SmallVec<[ValueId; 2]>;

impl State {
    pub fn read(&self, store: &mut Store, place: PlaceId) -> ValueId {
        let base = store.info(place).base;
        match self.cells.get(base) {
            Some(whole) => {
                store.links(place, Some(base)).into_iter().fold(whole, |whole, link| store.project(whole, link))
            }
            None if matches!(store.place(base), Place::Root(Root::Local(_))) => GONE,
            None => store.of(place),
        }
    }

    /// The place that a pointer points to.
    pub fn target(&self, store: &mut Store, pointer: ValueId) -> PlaceId {
        match *store.value(pointer) {
            Value::Ref(place) => place,
            _ => {
                let place = store.name_of(pointer).unwrap_or_else(|| store.nowhere());
                store.link(place, Link::Deref)
            }
        }
    }

    /// A lock or a signal is known by its value, wherever that has been moved.
    pub fn identity(&self, store: &mut Store, place: PlaceId) -> Option<PlaceId> {
        let value = self.read(store, place);
        store.name_of(value)
    }

    pub fn step(&self, store: &mut Store, place: PlaceId, link: Link) -> PlaceId {
        if link == Link::Deref {
            let pointer = self.read(store, place);
            return if pointer == UNKNOWN { store.link(place, link) } else { self.target(store, pointer) };
        }
        let is_named = store.marks(link).intersects(Marks::WAITED);
        let place = is_named.then(|| self.identity(store, place)).flatten().unwrap_or(place);
        store.link(place, link)
    }

    /// False if the place is not known well enough to keep the value.
    pub fn write(&mut self, store: &mut Store, place: PlaceId, value: ValueId) -> bool {
        let base = store.info(place).base;
        if place == base {
            let is_default = if let Root::Local(_) = store.root_of(base) {
                value == GONE
            } else {
                *store.value(value) == Value::Of(base)
            };
            self.cells.set(base, Some(value).filter(|_| !is_default && !store.info(base).is_vague));
            return !store.info(base).is_vague;
        }
        let Place::Link(parent, link) = store.place(place) else { return false };
        let whole = self.read(store, parent);
        let whole = if whole == GONE { UNKNOWN } else { whole };
        store.with_part(whole, link, value).is_some_and(|whole| self.write(store, parent, whole))
    }

    /// Forgets the data under each place that passes a test. What identifies an object stays, and so does a guard.
    pub fn blur(&mut self, store: &mut Store, is_changed: &impl Fn(&Store, PlaceId) -> bool) {
        let facts = std::mem::take(&mut self.facts);
        for at in 0..self.cells.0.len() {
            self.cells.0[at].1 = store.rewrite(self.cells.0[at].1, &|it| it.has_data, &mut |store, leaf| match *store
                .value(leaf)
            {
                Value::Datum(place) if is_changed(store, place) => known(store, facts.get(place)).unwrap_or(UNKNOWN),
                _ => leaf,
            });
        }
        self.facts = facts;
        self.facts.0.retain(|it| !matches!(it.1, Fact::Among(_)) || !is_changed(store, it.0));
    }

    /// A copy of a cell's data as the constant that it is known to be.
    pub fn settled(&self, store: &mut Store, value: ValueId) -> ValueId {
        match *store.value(value) {
            Value::Of(place)
                if store.is_in_cell(place)
                    && let Some(Fact::Among(variants)) = self.facts.get(place) =>
            {
                store.record(super::store::Record { variants, ..store.as_record(value) })
            }
            Value::Datum(place) if store.info(place).marks.contains(Marks::CELL) => {
                known(store, self.facts.get(place)).unwrap_or(value)
            }
            _ => value,
        }
    }

    /// As `blur`, for one place, with what has been written there. `stamp` tells a new value from the old.
    pub fn blur_place(&mut self, store: &mut Store, place: PlaceId, stamp: ValueId, escaped: &mut Escaped) {
        self.forget_data(store, place);
        if self.cells.get(store.info(place).base).is_some() {
            let old = self.read(store, place);
            // What was moved here from elsewhere goes by its old name.
            let mut moved = SmallVec::<[PlaceId; 2]>::new();
            store.each_name(old, &mut |it| moved.extend((!store.is_under(it, place)).then_some(it)));
            for name in moved {
                let is_inside =
                    |store: &Store, it| store.is_under(it, name) && store.info(it).base == store.info(name).base;
                if self.facts.keys().any(|it| is_inside(store, it)) {
                    self.blur(store, &is_inside);
                }
                if matches!(store.root_of(name), Root::Param(_)) && store.info(name).base == store.info(name).root {
                    self.moved.set(name, Some(()));
                }
            }
            // What was taken from here must not be mistaken for what has replaced it.
            let mut is_taken =
                self.holds.iter().filter_map(|it| it.lock).any(|it| it != place && store.is_under(it, place));
            let locals = self.cells.0.iter().filter(|it| matches!(store.root_of(it.0), Root::Local(_)));
            locals.for_each(|it| store.each_name(it.1, &mut |it| is_taken |= it == place));
            let is_reset = self.is_shared(store, place) && !store.about(old).carries() && !is_taken;
            let new = if is_reset { store.of(place) } else { blurred(store, old, place, stamp, escaped) };
            escaped.extend((is_reset && new != old).then_some(old));
            if new != old {
                self.write(store, place, new);
            }
        }
    }

    /// Whether a place lies in memory that the function has not made.
    pub fn is_shared(&self, store: &Store, place: PlaceId) -> bool {
        match store.root_of(place) {
            Root::Local(_) => false,
            Root::Made(origin) => !origin.is_new,
            _ => true,
        }
    }

    pub fn forget_data(&mut self, store: &mut Store, place: PlaceId) {
        self.blur(store, &|store, it| store.is_under(it, place));
        let is_callers =
            matches!(store.root_of(place), Root::Param(_)) && !self.blurred.keys().any(|it| store.is_under(place, it));
        if is_callers && !store.info(place).marks.contains(Marks::LOCK) {
            let known = store
                .ancestors(place)
                .find(|&it| store.info(it).stamps == 0 && !store.info(it).is_vague)
                .unwrap_or(place);
            self.blurred.0.retain(|it| !store.is_under(it.0, known));
            self.blurred.set(known, Some(()));
            // Of many changes, only the arguments that they lie behind are kept.
            if self.blurred.0.len() > limits::WRITES {
                let outermost = |it: PlaceId| {
                    store
                        .ancestors(it)
                        .filter(|&it| store.info(it).base == it)
                        .take_while(|&it| store.info(it).links > 0)
                        .last()
                        .unwrap_or(it)
                };
                std::mem::take(&mut self.blurred).keys().for_each(|it| self.blurred.set(outermost(it), Some(())));
            }
        }
    }

    /// Forgets what no live local leads to, and gives what becomes of the guards among that.
    pub fn forget_dead(&mut self, store: &Store, is_live: &dyn Fn(Local) -> bool) -> SmallVec<[Event; 1]> {
        let is_kept = |root: PlaceId| match store.root_of(root) {
            Root::Local(local) => is_live(local),
            Root::Made(origin) => origin.at == u32::MAX - 1,
            _ => true,
        };
        let mut roots: SmallVec<[PlaceId; 16]> =
            self.holds.iter().filter_map(|it| it.lock).map(|it| store.info(it).root).collect();
        let mut is_reached = vec![false; self.cells.0.len()];
        loop {
            let known = roots.len();
            for (reached, &(base, value)) in is_reached.iter_mut().zip(&self.cells.0) {
                let root = store.info(base).root;
                if !*reached && (is_kept(root) || roots.contains(&root)) {
                    *reached = true;
                    store.each_place(value, &mut |it| {
                        let root = store.info(it).root;
                        if !is_kept(root) && !roots.contains(&root) {
                            roots.push(root);
                        }
                    });
                }
            }
            if roots.len() == known || is_reached.iter().all(|&it| it) {
                break;
            }
        }
        let (mut held, mut leaked) = (SmallVec::<[u16; 4]>::new(), SmallVec::<[u16; 4]>::new());
        for (&reached, &(base, value)) in is_reached.iter().zip(&self.cells.0) {
            let is_private = self.fresh.get(store.info(base).root) == Some(Sharing::Private);
            store.each_hold(value, &mut |slot| {
                if reached { held.push(slot) } else { leaked.extend(is_private.then_some(slot)) }
            });
        }
        let is_known = |place: PlaceId| is_kept(store.info(place).root) || roots.contains(&store.info(place).root);
        let mut is_reached = is_reached.into_iter();
        self.cells.0.retain(|_| is_reached.next().unwrap_or_default());
        self.facts.0.retain(|it| is_known(it.0));
        self.fresh.0.retain(|it| is_known(it.0));
        self.holds
            .iter()
            .rev()
            .map(|it| it.slot)
            .filter(|it| !held.contains(it))
            .map(|slot| if leaked.contains(&slot) { Event::Leak(slot) } else { Event::Lose(slot) })
            .collect()
    }

    pub fn stamps(&self, store: &Store) -> u64 {
        let places = self
            .cells
            .keys()
            .chain(self.facts.keys())
            .chain(self.fresh.keys())
            .chain(self.holds.iter().filter_map(|it| it.lock));
        let values = self.cells.0.iter().map(|it| it.1).chain(self.orders.iter().flat_map(|it| [it.first, it.second]));
        places
            .map(|it| store.info(it).stamps)
            .chain(values.map(|it| store.about(it).stamps))
            .fold(0, |all, it| all | it)
    }

    /// A statement runs again, so what it gave before is no longer what it gives. Returns the new objects among that.
    pub fn age(&mut self, store: &mut Store, at: u32) -> Vec<PlaceId> {
        if self.stamps(store) & 1 << (at % 64) == 0 {
            return Vec::new();
        }
        let before = self.cells.clone();
        self.cells.0.retain_mut(|(base, value)| {
            *value = aged_value(store, *value, at);
            aged(store, *base, at) == *base
        });
        self.facts.0.retain(|it| aged(store, it.0, at) == it.0);
        self.orders
            .retain(|it| aged_value(store, it.first, at) == it.first && aged_value(store, it.second, at) == it.second);
        self.holds.iter_mut().for_each(|it| it.lock = it.lock.map(|it| aged(store, it, at)));
        let mut kept: Vec<_> = self.fresh.0.extract_if(.., |it| aged(store, it.0, at) != it.0).map(|it| it.0).collect();
        kept.retain(|&root| {
            let mut is_used = false;
            before.0.iter().for_each(|it| store.each_place(it.1, &mut |it| is_used |= store.info(it).root == root));
            is_used
        });
        kept
    }
}

fn aged(store: &mut Store, place: PlaceId, at: u32) -> PlaceId {
    with_origin(store, place, at, &|it| Origin { is_old: true, ..it })
}

fn aged_value(store: &mut Store, value: ValueId, at: u32) -> ValueId {
    with_origins(store, value, at, &|it| Origin { is_old: true, ..it })
}

/// With what one statement gave changed.
fn with_origin(store: &mut Store, place: PlaceId, at: u32, change: &dyn Fn(Origin) -> Origin) -> PlaceId {
    match store.place(place) {
        _ if store.info(place).stamps & 1 << (at % 64) == 0 => place,
        Place::Root(Root::Made(origin)) if origin.at == at => store.root(Root::Made(change(origin))),
        Place::Root(_) => place,
        Place::Link(parent, link) => {
            let (parent, key) =
                (with_origin(store, parent, at, change), link.key().map(|it| with_origins(store, it, at, change)));
            store.link(parent, key.map_or(link, |it| link.with_key(it)))
        }
    }
}

/// The threads of one statement are joined together, so they stay as they are.
pub fn with_origins(store: &mut Store, value: ValueId, at: u32, change: &dyn Fn(Origin) -> Origin) -> ValueId {
    store.rewrite(value, &|it| it.stamps & 1 << (at % 64) != 0, &mut |store, leaf| match store.value(leaf) {
        Value::Life(_) => leaf,
        _ => store.moved(leaf, |store, it| with_origin(store, it, at, change)),
    })
}

fn blurred(store: &mut Store, value: ValueId, place: PlaceId, stamp: ValueId, escaped: &mut Escaped) -> ValueId {
    let is_enum = |link: Link| matches!(link, Link::Field(Head::Adt(id), _) if store.program.types.item(id).kind == ItemKind::Enum);
    match store.value(value).clone() {
        Value::Gone | Value::Unknown | Value::Ref(_) | Value::Item(_) | Value::Hold(_) | Value::Life(_) => value,
        Value::Of(own) if store.is_under(own, place) => value,
        Value::Record(mut record)
            if store.about(value).has_holds
                || !record.fields.is_empty() && !record.fields.iter().any(|it| is_enum(it.0)) =>
        {
            for (link, part) in &mut record.fields {
                let inner = store.link(place, *link);
                *part = blurred(store, *part, inner, stamp, escaped);
            }
            store.record(*record)
        }
        _ if store.about(value).has_holds => value,
        Value::Of(_) => value,
        Value::Int(_) | Value::Among(_) | Value::Text(_) | Value::Datum(_) | Value::Binary(..) => UNKNOWN,
        Value::Record(_) | Value::List(..) => {
            escaped.push(value);
            let changed = store.link(place, Link::Changed(stamp));
            store.of(changed)
        }
    }
}

fn known(store: &mut Store, fact: Option<Fact>) -> Option<ValueId> {
    match fact? {
        Fact::Among(set) if set.count_ones() == 1 && set < 1 << 63 => Some(store.int(set.trailing_zeros().into())),
        Fact::Among(set) => Some(store.make(Value::Among(set))),
        _ => None,
    }
}
