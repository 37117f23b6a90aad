//! From a callee's terms to its caller's.

use super::store::{GONE, Link, Origin, Place, PlaceId, Root, Store, UNKNOWN, Value, ValueId};
use super::summary::Frame;
use crate::tables::Marks;
use rustc_hash::FxHashMap;

/// Where something of the callee lies in the caller, if it lies anywhere, and what it was when the call began.
#[derive(Clone, Copy)]
pub struct Image {
    pub place: Option<PlaceId>,
    pub value: ValueId,
    /// Where the caller's points-to sets know it, if it lies in an argument itself.
    source: Option<PlaceId>,
}

/// The images of the frame that was last asked. The places of one summary share long paths.
#[derive(Default)]
pub struct Images {
    owner: u64,
    frames: u64,
    known: FxHashMap<PlaceId, Image>,
}

/// Tells `Images` which frame is asking. It is no part of what a frame is.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Serial(u64);

impl PartialEq for Serial {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::hash::Hash for Serial {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl Images {
    pub fn serial(&mut self) -> Serial {
        self.frames += 1;
        Serial(self.frames)
    }
}

impl Frame {
    pub fn origin(&self, store: &mut Store, origin: Origin) -> PlaceId {
        let source = match store.root_of(origin.source) {
            _ if origin.at == u32::MAX => return store.nowhere(),
            Root::Result => store.extend(self.result, &store.links(origin.source, None)),
            _ => origin.source,
        };
        store.root(Root::Made(Origin { source, at: self.at, ..origin }))
    }

    pub fn image(&self, store: &mut Store, place: PlaceId) -> Image {
        if store.images.owner != self.serial.0 {
            store.images.owner = self.serial.0;
            store.images.known.clear();
        }
        if let Some(&known) = store.images.known.get(&place) {
            return known;
        }
        let image = self.find_image(store, place);
        store.images.known.insert(place, image);
        image
    }

    fn find_image(&self, store: &mut Store, place: PlaceId) -> Image {
        let at =
            |store: &mut Store, place| Image { place: Some(place), value: self.state.read(store, place), source: None };
        let (whole, link) = match store.place(place) {
            Place::Root(Root::Param(position)) => {
                return Image {
                    place: None,
                    value: self.args.get(usize::from(position)).copied().unwrap_or(UNKNOWN),
                    source: self.sources.get(usize::from(position)).copied().flatten(),
                };
            }
            Place::Root(Root::Made(origin)) => {
                let place = self.origin(store, origin);
                return Image { place: Some(place), value: store.of(place), source: None };
            }
            Place::Root(Root::Static(_)) => return at(store, place),
            Place::Root(_) => return Image { place: None, value: UNKNOWN, source: None },
            Place::Link(parent, link) => (
                self.image(store, parent),
                link.key().filter(|&it| it != GONE).map_or(link, |key| link.with_key(self.key(store, key))),
            ),
        };
        let (named, source) = (store.name_of(whole.value), whole.source.map(|it| store.link(it, link)));
        match link {
            Link::Changed(GONE) if let Value::List(base, _) = *store.value(whole.value) => {
                Image { place: None, value: store.make(base.map_or(Value::List(None, [].into()), Value::Of)), source }
            }
            Link::Changed(GONE) => whole,
            Link::Deref
                if named.is_none()
                    && !matches!(store.value(whole.value), Value::Ref(_))
                    && let Some(outer) = whole.place.or(whole.source) =>
            {
                let target = store.link(outer, link);
                let target = self.lasting(store, target);
                at(store, target)
            }
            Link::Deref => {
                let target = self.state.target(store, whole.value);
                at(store, target)
            }
            Link::Field(..) if let Some(lock) = named.filter(|_| store.marks(link).intersects(Marks::WAITED)) => {
                let part = store.link(lock, link);
                at(store, part)
            }
            Link::Field(..) | Link::Element(_) if store.project(whole.value, link) != UNKNOWN => Image {
                place: whole.place.map(|it| store.link(it, link)),
                value: store.project(whole.value, link),
                source,
            },
            // What was taken from a known list is still the value that it was.
            Link::Changed(_)
                if matches!(store.place(place), Place::Link(parent, _) if matches!(store.place(parent), Place::Link(_, Link::Element(_))))
                    && !matches!(store.value(whole.value), Value::Of(_)) =>
            {
                Image { place: None, ..whole }
            }
            _ => {
                let outer = named.or(whole.place).or(whole.source).unwrap_or_else(|| store.nowhere());
                let place = store.link(outer, link);
                let lasting = self.lasting(store, place);
                Image { place: Some(place), value: store.of(lasting), source: None }
            }
        }
    }

    /// A place that can be named outside the caller's body.
    pub fn lasting(&self, store: &mut Store, place: PlaceId) -> PlaceId {
        let (Root::Local(local), Root::Value(instance, _)) = (store.root_of(place), store.root_of(self.result)) else {
            return place;
        };
        store.lasting(place, instance, local)
    }

    fn key(&self, store: &mut Store, key: ValueId) -> ValueId {
        let value = self.value(store, key, &|_| UNKNOWN);
        store.as_key(value)
    }

    /// `hold` gives the caller's value for each of the callee's guards.
    pub fn value(&self, store: &mut Store, value: ValueId, hold: &impl Fn(u16) -> ValueId) -> ValueId {
        store.rewrite(value, &|it| it.has_places || it.has_holds, &mut |store, leaf| match *store.value(leaf) {
            Value::Hold(slot) => hold(slot),
            Value::Life(place) if !matches!(store.root_of(place), Root::Param(_)) => {
                store.moved(leaf, |store, it| self.image(store, it).place.unwrap_or(it))
            }
            Value::Of(place) | Value::Life(place) => self.image(store, place).value,
            Value::Datum(place) => {
                let value = self.image(store, place).value;
                store.as_datum(value)
            }
            Value::Ref(place) => self.image(store, place).place.map_or(UNKNOWN, |it| store.make(Value::Ref(it))),
            _ => leaf,
        })
    }

    /// The caller's name for a lock, a signal or a thread of the callee's.
    pub fn identity(&self, store: &mut Store, place: PlaceId) -> PlaceId {
        let image = self.image(store, place);
        let found = store.name_of(image.value).or(image.place).unwrap_or_else(|| store.nowhere());
        self.lasting(store, found)
    }
}

impl Store<'_> {
    /// A place in a local, by where the points-to sets know that local.
    pub fn lasting(&mut self, place: PlaceId, instance: crate::calls::InstanceId, local: dlss_flow::Local) -> PlaceId {
        let source = self.root(Root::Value(instance, local));
        let root = self.root(Root::Made(Origin { source, at: u32::MAX - 1, is_new: false, is_old: false }));
        self.extend(root, &self.links(place, None))
    }

    pub fn as_datum(&mut self, value: ValueId) -> ValueId {
        if let Value::Of(place) = *self.value(value) { self.make(Value::Datum(place)) } else { value }
    }

    pub fn as_key(&mut self, value: ValueId) -> ValueId {
        match *self.value(value) {
            Value::Datum(place) | Value::Ref(place) if !matches!(self.root_of(place), Root::Local(_)) => self.of(place),
            Value::Of(_) | Value::Int(_) | Value::Text(_) | Value::Binary(..) => value,
            Value::Record(_) if !self.about(value).carries() => value,
            _ => UNKNOWN,
        }
    }
}
