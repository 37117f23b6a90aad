//! What two places of one class are to each other, when a thread holds one and asks for the other.

use super::class::{Classes, Construction};
use super::place::*;
use crate::flow::body::KeyForm;
use crate::library::Shape;
use crate::names::FieldId;
use crate::syntax::tree::Literal;
use crate::types::Ty;

/// Why a step of the model may not be a step of the program. The order is that of growing doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Doubt {
    SharedObject,
    BackPointer,
    SameShard,
    Dispatch,
    GuessedCaller,
    ConditionalGuard,
    GuessedLock,
    WrappingOrder,
    NoCaller,
    ForeignCallback,
    ForeignCaller,
    SomeLastHandle,
    StillArmed,
    ScannedAgain,
    SharedThread,
    FullChannel,
    QueuedFuture,
    LongChain,
    SameObject,
    SameType,
    SharedBarrier,
    ManyWakers,
    NewObject,
    SecondState,
    RunAtOnce,
    LastHandle,
    Disarmed,
    LongerChain,
    GuessedCallee,
    Stacked,
    WideDispatch,
}

impl Doubt {
    pub fn is_low(self) -> bool {
        self >= Self::SameObject
    }

    /// Whether it is about the call that follows it.
    pub fn is_of_callee(self) -> bool {
        matches!(
            self,
            Self::Dispatch
                | Self::Stacked
                | Self::WideDispatch
                | Self::GuessedCallee
                | Self::RunAtOnce
                | Self::LastHandle
                | Self::Disarmed
        )
    }

    /// With no lock held, the choice of a callee only decides whether it runs, as most code does.
    pub fn without_lock(self) -> Self {
        match self {
            Self::GuessedCallee => Self::GuessedCaller,
            Self::WideDispatch | Self::Stacked => Self::Dispatch,
            Self::RunAtOnce => Self::ForeignCaller,
            Self::LastHandle => Self::SomeLastHandle,
            Self::Disarmed => Self::StillArmed,
            other => other,
        }
    }

    /// What a finding with this doubt rests on.
    pub fn describe(self) -> &'static str {
        match self {
            Self::SharedObject => "two handles sharing one object",
            Self::BackPointer => "a pointer leading back to the object whose lock is held",
            Self::SameShard => "two keys falling into one shard",
            Self::Dispatch => "which implementation a dynamic call reaches",
            Self::WideDispatch => "which of many implementations a dynamic call reaches",
            Self::Stacked => "one wrapper of a trait object lying inside another",
            Self::GuessedCaller => "a method that was recognised by its name alone",
            Self::GuessedCallee => "a method, called under a lock, that was recognised by its name alone",
            Self::ConditionalGuard => "a guard in an `Option` being there on this path",
            Self::GuessedLock => "a foreign type that is a lock by its name alone",
            Self::WrappingOrder => "an index that wraps around",
            Self::NoCaller => "a function with no caller in sight being called",
            Self::ForeignCallback => "foreign code running a closure on another thread",
            Self::ForeignCaller => "foreign code calling a function that it is given",
            Self::RunAtOnce => "foreign code calling a function at once, under the lock, instead of keeping it",
            Self::LongChain => "the data letting each call of a long chain come to the next",
            Self::ManyWakers => "the many other threads that can give the signal being stuck too",
            Self::LongerChain => "the data letting each call of a very long chain come to the next",
            Self::SomeLastHandle => "a handle that is dropped being the last one",
            Self::LastHandle => "a handle that is dropped under the lock being the last one",
            Self::StillArmed => "a destructor acting after its flag was changed",
            Self::Disarmed => "a destructor acting, under the lock, after its flag was changed",
            Self::ScannedAgain => "a loop coming to the element whose lock is held",
            Self::NewObject => "a call that makes an object meeting other callers on it",
            Self::SecondState => "two calls at once that each have `&mut` to the application's state",
            Self::SharedThread => "two tasks being polled by one thread",
            Self::FullChannel => "a bounded channel being full",
            Self::QueuedFuture => "a future that is no longer polled being next in line for the lock",
            Self::SameType => "two uses of generic code being about one type",
            Self::SharedBarrier => "the threads that meet at a barrier sharing one lock",
            Self::SameObject => "two values that are usually different objects being one, or coming in either order",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// The lock asked for comes after the one held, in an order that all threads share.
    Ascending,
    Descending,
    Either(Doubt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Same,
    /// One of the two places was not kept.
    Unknown,
    /// Whether they can be one lock, and on what doubt, and their order where they are two.
    Other {
        same: Option<Option<Doubt>>,
        order: Order,
    },
}

impl Relation {
    /// The smaller, the likelier that the two are one lock.
    pub fn distance(self) -> (u8, Option<Doubt>) {
        match self {
            Self::Same => (0, None),
            Self::Other { same: Some(doubt), .. } => (1, doubt),
            Self::Other { .. } => (2, None),
            Self::Unknown => (3, None),
        }
    }
}

/// In the name of a weak pointer, these say that it points to its own object.
const SELF_WORDS: [&str; 4] = ["self", "this", "me", "myself"];

const UNRELATED: Relation =
    Relation::Other { same: Some(Some(Doubt::SameObject)), order: Order::Either(Doubt::SameObject) };

/// The lock asked for is reached through what the held one protects.
const WITHIN: Relation = Relation::Other { same: Some(Some(Doubt::SameObject)), order: Order::Ascending };

fn ordered(is_ascending: bool) -> Relation {
    Relation::Other { same: None, order: if is_ascending { Order::Ascending } else { Order::Descending } }
}

fn aliased(doubt: Doubt) -> Relation {
    Relation::Other { same: Some(Some(doubt)), order: Order::Either(Doubt::SameObject) }
}

impl Classes<'_> {
    pub fn relation(&self, places: &Places, held: PlaceId, asked: PlaceId, is_sharded: bool) -> Relation {
        let (first, second) = (&places[held], &places[asked]);
        let is_earlier = first.steps.last() == Some(&Step::Earlier);
        let is_vague = |place: &Place| place.root == Root::Beyond || place.steps.contains(&Step::Element(Key::Any));
        if held == asked && !is_vague(first) {
            return Relation::Same;
        }
        let shared = places.shared_length(held, asked).saturating_sub(1);
        if first.root == second.root && first.root != Root::Beyond {
            let (mine, theirs) = (&first.steps[shared..], &second.steps[shared..]);
            if let (Some(Step::Element(a)), Some(Step::Element(b))) = (mine.first(), theirs.first())
                && mine.len() == theirs.len()
            {
                return self.between_keys(places, *a, *b, is_sharded && mine.len() == 1);
            }
            if is_sharded && mine.len() <= 1 && theirs.is_empty() {
                return aliased(Doubt::SameShard);
            }
            if is_earlier && theirs.is_empty() {
                return if places.is_scanned(held) || matches!(first.root, Root::Made(_)) || self.descends(&first.steps)
                {
                    ordered(true)
                } else {
                    UNRELATED
                };
            }
            if theirs.len() > mine.len() && self.leads_back(mine, theirs) {
                return aliased(Doubt::BackPointer);
            }
            // Only a weak pointer leads from what a lock protects back to that lock, short of a leak.
            if mine.is_empty() && !self.is_weak_path(theirs) {
                return WITHIN;
            }
            if let (Some(Step::Field(a)), Some(Step::Field(b))) = (mine.first(), theirs.first())
                && self.are_made_apart(*a, mine, theirs)
            {
                // A constructor out of sight, or an assignment, can still make them one.
                let order = if a < b { Order::Ascending } else { Order::Descending };
                return Relation::Other { same: Some(Some(Doubt::SameObject)), order };
            }
            if let Some(relation) = self.along_links(mine, theirs) {
                return relation;
            }
        }
        match (first.root, second.root) {
            (_, Root::Beyond) if !is_earlier && self.returns_from_element(&second.steps) => aliased(Doubt::BackPointer),
            (Root::Made(a), Root::Made(b)) if self.is_own_part(first) && self.is_own_part(second) => ordered(a <= b),
            (Root::Global(a), Root::Global(b)) if a != b => ordered(a < b),
            _ if self.descends(&second.steps) && !self.is_linked_twice(first) => ordered(true),
            _ if self.descends(&first.steps) && !is_earlier && !self.is_linked_twice(second) => ordered(false),
            _ if is_earlier => UNRELATED,
            _ if self.leaves_own_contents(second) && !self.is_weak_path(&second.steps) => WITHIN,
            _ if self.are_handles(places, first, second) => {
                aliased(if is_sharded { Doubt::SameShard } else { Doubt::SharedObject })
            }
            _ => UNRELATED,
        }
    }

    /// Whether each constructor in sight puts a new lock of its own at the end of each path.
    fn are_made_apart(&self, first: FieldId, mine: &[Step], theirs: &[Step]) -> bool {
        let is_apart = |made: &Construction| {
            let origin = |steps: &[Step]| made.iter().find(|(path, _)| path == steps).map(|&(_, origin)| origin);
            origin(mine).zip(origin(theirs)).is_some_and(|(mine, theirs)| mine != theirs)
        };
        self.constructions.get(&self.types.index.fields[first].adt).is_some_and(|all| all.iter().all(is_apart))
    }

    fn between_keys(&self, places: &Places, held: Key, asked: Key, is_sharded: bool) -> Relation {
        let derivation = |from: PlaceId, to: PlaceId| {
            places.starts_with(to, from).then(|| &places[to].steps[places[from].steps.len()..])
        };
        let wraps = Relation::Other { same: None, order: Order::Either(Doubt::WrappingOrder) };
        let by_steps = |steps: &[Step], is_forward: bool| match steps {
            [Step::Derived(KeyForm::Above)] => ordered(is_forward),
            [Step::Derived(KeyForm::Below)] => ordered(!is_forward),
            [Step::Derived(KeyForm::Above | KeyForm::Below), Step::Derived(KeyForm::Wrapped)] => wraps,
            _ => UNRELATED,
        };
        match (held, asked) {
            (_, Key::Scan(_)) | (Key::Scan(_), _) if is_sharded => {
                Relation::Other { same: Some(None), order: Order::Ascending }
            }
            _ if is_sharded => aliased(Doubt::SameShard),
            (Key::Const(Literal::Int(a)), Key::Const(Literal::Int(b))) => ordered(a < b),
            (Key::Const(Literal::Text(a)), Key::Const(Literal::Text(b))) => ordered(a < b),
            (Key::Const(_) | Key::Value(_), Key::Scan(_)) => aliased(Doubt::ScannedAgain),
            // Two loops of one function usually leave each other's element out. A callee's cannot.
            (Key::Scan(a), Key::Scan(b)) if places.origin_of(a).body != places.origin_of(b).body => {
                aliased(Doubt::SharedObject)
            }
            (Key::Value(a), Key::Value(b)) => {
                match (derivation(a, b), derivation(b, a), places[a].steps.last(), places[b].steps.last()) {
                    (Some(steps), ..) => by_steps(steps, true),
                    (_, Some(steps), ..) => by_steps(steps, false),
                    (.., Some(Step::Derived(KeyForm::Least)), Some(Step::Derived(KeyForm::Greatest))) => ordered(true),
                    (.., Some(Step::Derived(KeyForm::Greatest)), Some(Step::Derived(KeyForm::Least))) => ordered(false),
                    _ => UNRELATED,
                }
            }
            _ => UNRELATED,
        }
    }

    /// Where one path goes on from the other's object to another object of its type.
    fn along_links(&self, mine: &[Step], theirs: &[Step]) -> Option<Relation> {
        let fields = |steps: &[Step]| -> Vec<FieldId> {
            steps.iter().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None }).collect()
        };
        let (held, asked) = (fields(mine), fields(theirs));
        let is_forward = asked.len() > held.len();
        let (short, long) = if is_forward { (&held, &asked) } else { (&asked, &held) };
        let links = long.strip_suffix(short.as_slice()).filter(|links| !links.is_empty())?;
        let link_types = || links.iter().map(|&link| self.types.declared_field(link));
        let last = self.types.declared_field(*links.last()?);
        let is_collection =
            |ty: &Ty| ty.contains(&|ty| matches!(self.types.shape(ty), Some(Shape::Sequence | Shape::Map)));
        let owner = |field: FieldId| self.types.index.fields[field].adt;
        let is_direct = links.iter().all(|&link| owner(link) == owner(links[0]))
            || links.len() == 2 && !short.is_empty() && short.len() < 2 && owner(links[0]) != owner(short[0]);
        Some(if !link_types().any(|ty| self.types.is_shared(ty)) {
            ordered(is_forward)
        } else if !is_direct
            && !is_collection(last)
            && !link_types().any(|ty| matches!(self.types.core(ty), Ty::Traits(_) | Ty::Param(_)))
        {
            aliased(Doubt::BackPointer)
        } else {
            let is_ascending = is_forward != self.is_weak(*links.last()?);
            Relation::Other {
                same: Some(Some(Doubt::SameObject)),
                order: if is_ascending { Order::Ascending } else { Order::Descending },
            }
        })
    }

    /// Whether the longer path goes round in a circle first: to a child and its parent, or along a link to itself.
    fn leads_back(&self, short: &[Step], long: &[Step]) -> bool {
        let fields = |steps: &[Step]| -> Vec<FieldId> {
            steps.iter().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None }).collect()
        };
        let is_self =
            |link: FieldId| self.types.index.fields[link].syntax.name.split('_').any(|word| SELF_WORDS.contains(&word));
        match fields(long).strip_suffix(&fields(short)[..]) {
            Some(&[link]) => self.is_weak(link) && is_self(link),
            Some(&[down, .., up]) => !self.is_weak(down) && self.returns_from_element(long) && self.is_weak(up),
            _ => false,
        }
    }

    /// Whether a path goes to an element, and on along that element's only weak link.
    fn returns_from_element(&self, steps: &[Step]) -> bool {
        let mut after = steps.iter().skip_while(|step| !matches!(step, Step::Element(_)));
        let mut links =
            after.by_ref().filter_map(|step| if let Step::Field(field) = step { Some(*field) } else { None });
        links.find(|&link| self.is_weak(link)).is_some_and(|up| {
            let mut siblings = self.types.index.all_fields(self.types.index.fields[up].adt);
            let is_many = self
                .types
                .declared_field(up)
                .contains(&|ty| matches!(self.types.shape(ty), Some(Shape::Sequence | Shape::Map)));
            !is_many
                && !links.any(|link| self.is_weak(link))
                && siblings
                    .all(|other| other == up || self.types.declared_field(other) != self.types.declared_field(up))
        })
    }

    /// Whether a path goes down an owned list or tree.
    fn descends(&self, steps: &[Step]) -> bool {
        steps.iter().any(|step| matches!(step, Step::Field(field) if self.is_recursive(*field) && !self.types.is_shared(self.types.declared_field(*field))))
    }

    /// As much of a held place as says what it is to places that no argument leads to.
    pub fn outline(&self, places: &mut Places, held: PlaceId) -> PlaceId {
        let place = places[held].clone();
        if matches!(place.root, Root::Global(_) | Root::Ambient(_))
            && !places.mentions(held, &|root| root.origin().is_some())
        {
            return held;
        }
        let is_pointer =
            |step: &Step| matches!(step, Step::Field(field) if self.types.is_shared(self.types.declared_field(*field)));
        let start = place
            .steps
            .iter()
            .rposition(is_pointer)
            .or(place.steps.iter().rposition(|step| matches!(step, Step::Element(_))))
            .unwrap_or(place.steps.len().saturating_sub(1));
        let root = places.root(Root::Beyond);
        places.follow(
            root,
            place.steps[start..]
                .iter()
                .map(|&step| if matches!(step, Step::Element(_)) { Step::Element(Key::Any) } else { step }),
        )
    }

    /// Whether a path to a lock leads through a value of the type that this lock protects.
    fn leaves_own_contents(&self, place: &Place) -> bool {
        let types = self.types;
        let lock = place.steps.iter().fold(Ty::Unknown, |ty, step| match *step {
            Step::Field(field) => types.declared_field(field).clone(),
            Step::Position(position) => types.core(&ty).argument(position.into()),
            _ => ty,
        });
        let Ty::Adt(contents, _) = types.core(&lock).last_argument() else { return false };
        place.fields().any(|field| types.index.fields[field].adt == contents)
    }

    fn is_weak_path(&self, steps: &[Step]) -> bool {
        steps.iter().any(|step| matches!(step, Step::Field(field) if self.is_weak(*field)))
    }

    fn is_weak(&self, field: FieldId) -> bool {
        self.types.declared_field(field).contains(&|ty| {
            self.types.shape(ty) == Some(Shape::Plain) && self.types.has_flag(ty, crate::library::Flag::Shared)
        })
    }

    fn is_own_part(&self, place: &Place) -> bool {
        !self.is_plural(place) && !place.steps.iter().any(|step| matches!(step, Step::Element(_) | Step::Inside))
    }

    fn is_linked_twice(&self, place: &Place) -> bool {
        place.fields().any(|field| self.is_recursive(field) && self.types.is_shared(self.types.declared_field(field)))
    }

    pub fn is_recursive(&self, field: FieldId) -> bool {
        let owner = self.types.index.fields[field].adt;
        self.types.declared_field(field).contains(&|ty| matches!(ty, Ty::Adt(adt, _) if *adt == owner))
    }

    /// Whether the lock belongs to one of many objects: an element, or a node of a linked structure.
    pub fn is_plural(&self, place: &Place) -> bool {
        // What an element reaches through a shared pointer of its own is often common to all elements.
        let is_pointer =
            |step: &Step| matches!(step, Step::Field(field) if self.types.is_shared(self.types.declared_field(*field)));
        let own = place.steps.iter().rposition(is_pointer).unwrap_or(0);
        place.steps[own..].iter().any(|step| matches!(step, Step::Element(_)))
            || place.fields().any(|field| self.is_recursive(field))
    }

    /// Whether the two reach the lock by different ways, as handles to one object would.
    fn are_handles(&self, places: &Places, first: &Place, second: &Place) -> bool {
        if self.is_plural(first) || self.is_plural(second) {
            return false;
        }
        let pointer =
            |place: &Place| place.fields().rev().find(|&field| self.types.is_shared(self.types.declared_field(field)));
        let is_stored = |place: &Place| matches!(place.root, Root::Captured(_) | Root::Global(_));
        let root_type = |place: &Place| place.root.origin().map(|origin| self.types.core(&places.facts[origin].ty));
        is_stored(first)
            || is_stored(second)
            || pointer(first) != pointer(second) && (first.root == second.root || root_type(first) != root_type(second))
    }
}

impl Places {
    fn is_scanned(&self, place: PlaceId) -> bool {
        self[place].steps.iter().any(|step| match *step {
            Step::Element(Key::Value(key)) => self.is_scanned(key),
            step => matches!(step, Step::Element(Key::Scan(_))),
        })
    }
}
