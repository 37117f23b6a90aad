//! Places: a root and a path, seen through references, `Box`, `Arc` and `Option`.

use crate::flow::body::{BodyId, KeyForm, Local};
use crate::ids::{Arena, Id, Interner, ids};
use crate::names::{FieldId, GlobalId};
use crate::syntax::tree::{Literal, Name};
use crate::types::{Part, Ty};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

ids!(PlaceId, OriginId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Root {
    /// A capture or parameter of the body at hand.
    Input(u16),
    Global(GlobalId),
    Ambient(Name),
    /// A value that the program is seen to make.
    Made(OriginId),
    /// A value that is known only to be itself.
    Opaque(OriginId),
    /// A capture of a closure that was stored, and is called from elsewhere.
    Captured(OriginId),
    /// What is left of a path that was cut.
    Beyond,
}

/// The local that first held a value. One that a call returned keeps the callee's origin inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub body: BodyId,
    pub local: Local,
    pub inner: Option<OriginId>,
}

#[derive(Clone, Debug)]
pub struct OriginFacts {
    pub ty: Ty,
    /// The first variable that it was bound to.
    pub name: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Field(FieldId),
    Position(u8),
    Inside,
    Element(Key),
    Capture(u16),
    /// From a guard to its lock.
    LockOf,
    /// From a number to one computed from it.
    Derived(KeyForm),
    /// The same place in an earlier round of a loop.
    Earlier,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Const(Literal),
    Value(PlaceId),
    Scan(OriginId),
    Any,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub root: Root,
    pub steps: SmallVec<[Step; 3]>,
}

#[derive(Default)]
pub struct Places {
    places: Interner<PlaceId, Place>,
    /// The result of each step that has been taken.
    steps: FxHashMap<(PlaceId, Step), PlaceId>,
    origins: Interner<OriginId, Origin>,
    pub facts: Arena<OriginId, OriginFacts>,
}

const MAX_FIELDS: usize = 6;
const MAX_STEPS: usize = 14;
/// How many fields a cut path keeps, which is enough to tell its class.
const KEPT_FIELDS: usize = 3;

impl From<Part> for Step {
    fn from(part: Part) -> Self {
        match part {
            Part::Field(field) => Self::Field(field),
            Part::Position(position) => Self::Position(position),
            Part::Element => Self::Element(Key::Any),
            Part::Inside => Self::Inside,
        }
    }
}

impl Root {
    pub fn origin(self) -> Option<OriginId> {
        match self {
            Self::Made(origin) | Self::Opaque(origin) => Some(origin),
            _ => None,
        }
    }
}

impl Place {
    /// As much of a path that is not empty as tells its class.
    fn tail(&self) -> Self {
        let mut start = self.steps.len() - 1;
        while start > 0 && self.steps.len() - start < MAX_STEPS / 2 {
            let (earlier, kept) = (self.steps[start - 1], &self.steps[start..]);
            let is_full = kept.iter().filter(|step| matches!(step, Step::Field(_))).count() == KEPT_FIELDS;
            if matches!(earlier, Step::Field(_)) && (is_full || kept.contains(&earlier)) {
                break;
            }
            start -= 1;
        }
        let unkeyed = |step: &Step| if matches!(step, Step::Element(_)) { Step::Element(Key::Any) } else { *step };
        Self { root: Root::Beyond, steps: self.steps[start..].iter().map(unkeyed).collect() }
    }

    pub fn fields(&self) -> impl DoubleEndedIterator<Item = FieldId> + Clone {
        self.steps.iter().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None })
    }
}

impl std::ops::Index<PlaceId> for Places {
    type Output = Place;

    fn index(&self, id: PlaceId) -> &Place {
        &self.places[id]
    }
}

impl Places {
    pub fn root(&mut self, root: Root) -> PlaceId {
        self.places.intern(Place { root, steps: SmallVec::new() })
    }

    pub fn origin(&mut self, origin: Origin, facts: impl FnOnce(&Self) -> OriginFacts) -> OriginId {
        let id = self.origins.intern(origin);
        if id.index() == self.facts.len() {
            self.facts.add(facts(self));
        }
        id
    }

    pub fn origin_of(&self, id: OriginId) -> Origin {
        self.origins[id]
    }

    pub fn step(&mut self, from: PlaceId, step: Step) -> PlaceId {
        if let Some(&known) = self.steps.get(&(from, step)) {
            return known;
        }
        let place = self.extended(from, step);
        self.steps.insert((from, step), place);
        place
    }

    /// Paths are cut at a repeated field and at a length, so that there are finitely many.
    fn extended(&mut self, from: PlaceId, mut step: Step) -> PlaceId {
        if let Step::Element(Key::Value(key)) = step
            && self.is_keyed(key)
        {
            step = Step::Element(Key::Any);
        }
        let mut place = self[from].clone();
        let repeats = matches!(step, Step::Field(_)) && place.steps.contains(&step);
        place.steps.push(step);
        if repeats || place.fields().count() > MAX_FIELDS || place.steps.len() > MAX_STEPS {
            place = place.tail();
        }
        self.places.intern(place)
    }

    pub fn cut(&mut self, place: PlaceId) -> PlaceId {
        self.places.intern(self[place].tail())
    }

    pub fn is_keyed(&self, place: PlaceId) -> bool {
        self[place].steps.iter().any(|step| matches!(step, Step::Element(Key::Value(_))))
    }

    pub fn follow(&mut self, from: PlaceId, steps: impl IntoIterator<Item = Step>) -> PlaceId {
        steps.into_iter().fold(from, |place, step| self.step(place, step))
    }

    /// Whether the place's root, or that of one of its keys, passes the test.
    pub fn mentions(&self, place: PlaceId, test: &impl Fn(Root) -> bool) -> bool {
        let place = &self[place];
        test(place.root)
            || place.steps.iter().any(|step| match *step {
                Step::Element(Key::Value(key)) => self.mentions(key, test),
                Step::Element(Key::Scan(origin)) => test(Root::Opaque(origin)),
                _ => false,
            })
    }

    pub fn origins_in(&self, place: PlaceId, found: &mut Vec<OriginId>) {
        found.extend(self[place].root.origin());
        for step in &self[place].steps {
            match *step {
                Step::Element(Key::Value(key)) => self.origins_in(key, found),
                Step::Element(Key::Scan(origin)) => found.push(origin),
                _ => {}
            }
        }
    }

    pub fn starts_with(&self, place: PlaceId, prefix: PlaceId) -> bool {
        self[place].root == self[prefix].root && self[place].steps.starts_with(&self[prefix].steps)
    }

    /// How much of the root and path two places share.
    pub fn shared_length(&self, a: PlaceId, b: PlaceId) -> usize {
        let (a, b) = (&self[a], &self[b]);
        if a.root == b.root { 1 + a.steps.iter().zip(&b.steps).take_while(|(a, b)| a == b).count() } else { 0 }
    }
}
