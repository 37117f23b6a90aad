//! Abstract values: what the walk knows of a local.

use crate::flow::body::{BodyId, Tag};
use crate::identity::{Doubt, Key, PlaceId, Places, Step};
use crate::library::{Mode, TypeId};
use crate::syntax::tree::Literal;
use crate::types::Bindings;
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Value {
    #[default]
    Unknown,
    Const(Literal),
    /// The object at this place, or any reference, `Arc` or `Option` of it.
    At(PlaceId),
    /// The handle of a thread that this frame spawned.
    Thread(PlaceId),
    /// Whether the first is less than the second.
    Less(PlaceId, PlaceId),
    Guard(Guard),
    Record(Rc<Record>),
    /// A collection whose items are known.
    Many(Rc<[Value]>),
    /// A closure or a future.
    Closure(Rc<Closure>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Guard {
    pub lock: PlaceId,
    /// What it dereferences to.
    pub target: PlaceId,
    pub ty: TypeId,
    pub mode: Mode,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Record {
    pub tag: Tag,
    /// Where the fields that are not listed are.
    pub base: Option<PlaceId>,
    pub fields: Vec<(Step, Value)>,
    contents: Contents,
}

/// What a value has in it, itself included. A record keeps this, since nearly every statement asks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Contents {
    has_guards: bool,
    has_closures: bool,
    nesting: u16,
    parts: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Closure {
    pub body: BodyId,
    pub captures: Vec<Value>,
    pub bindings: Rc<Bindings>,
    /// Why the call that made this future may have made another.
    pub doubt: Option<Doubt>,
}

const MAX_NESTING: u16 = 5;
const MAX_PARTS: u32 = 128;

pub const FIRST: Step = Step::Position(0);

impl Closure {
    pub fn new(body: BodyId, captures: Vec<Value>, bindings: Rc<Bindings>) -> Self {
        Self { body, captures, bindings, doubt: None }
    }
}

impl Contents {
    fn around<'v>(children: impl IntoIterator<Item = &'v Value>) -> Self {
        children.into_iter().map(Value::contents).fold(Self::default(), |whole, child| Self {
            has_guards: whole.has_guards | child.has_guards,
            has_closures: whole.has_closures | child.has_closures,
            nesting: whole.nesting.max(child.nesting + 1),
            parts: whole.parts.saturating_add(child.parts).saturating_add(1),
        })
    }
}

impl Record {
    pub fn field(&self, step: Step) -> Option<&Value> {
        self.fields.iter().find(|(known, _)| *known == step).map(|(_, value)| value)
    }
}

impl Value {
    pub fn structure(tag: Tag, base: Option<PlaceId>, fields: Vec<(Step, Value)>) -> Self {
        let contents = Contents::around(fields.iter().map(|(_, value)| value));
        Self::Record(Rc::new(Record { tag, base, fields, contents }))
    }

    fn contents(&self) -> Contents {
        match self {
            Self::Record(record) => record.contents,
            Self::Many(items) => Contents::around(items.iter()),
            Self::Closure(closure) => Contents { has_closures: true, ..Contents::around(&closure.captures) },
            _ => Contents { has_guards: matches!(self, Self::Guard(_)), ..Contents::default() },
        }
    }

    pub fn record(tag: Tag, fields: impl IntoIterator<Item = Value>) -> Self {
        let fields = fields.into_iter().enumerate().map(|(position, value)| (Step::Position(position as u8), value));
        Self::structure(tag, None, fields.collect())
    }

    pub fn tag(&self) -> Option<Tag> {
        if let Self::Record(record) = self { Some(record.tag) } else { None }
    }

    /// The values directly inside, each with the step that leads to it.
    pub fn children(&self) -> impl Iterator<Item = (Step, &Value)> {
        let (fields, items, captures): (&[_], &[_], &[_]) = match self {
            Self::Record(record) => (&record.fields, &[], &[]),
            Self::Many(items) => (&[], items, &[]),
            Self::Closure(closure) => (&[], &[], &closure.captures),
            _ => (&[], &[], &[]),
        };
        let items = items
            .iter()
            .enumerate()
            .map(|(position, item)| (Step::Element(Key::Const(Literal::Int(position as u64))), item));
        let captures = captures.iter().enumerate().map(|(position, capture)| (Step::Capture(position as u16), capture));
        fields.iter().map(|(step, value)| (*step, value)).chain(items).chain(captures)
    }

    pub fn map_children(&self, mut change: impl FnMut(Step, &Value) -> Value) -> Self {
        let changed = self.children().map(|(step, child)| (step, change(step, child)));
        match self {
            Self::Record(record) => Self::structure(record.tag, record.base, changed.collect()),
            Self::Many(_) => Self::Many(changed.map(|(_, item)| item).collect()),
            Self::Closure(closure) => Self::Closure(Rc::new(Closure {
                body: closure.body,
                captures: changed.map(|(_, capture)| capture).collect(),
                bindings: closure.bindings.clone(),
                doubt: closure.doubt,
            })),
            _ => self.clone(),
        }
    }

    pub fn any(&self, test: &impl Fn(&Value) -> bool) -> bool {
        test(self)
            || match self {
                Self::Record(record) => record.fields.iter().any(|(_, field)| field.any(test)),
                Self::Many(items) => items.iter().any(|item| item.any(test)),
                Self::Closure(closure) => closure.captures.iter().any(|capture| capture.any(test)),
                _ => false,
            }
    }

    pub fn visit(&self, visit: &mut impl FnMut(&Value)) {
        visit(self);
        self.children().for_each(|(_, child)| child.visit(visit));
    }

    pub fn has_guards(&self) -> bool {
        self.contents().has_guards
    }

    /// Whether it holds what a place alone cannot stand for.
    pub fn is_active(&self) -> bool {
        let contents = self.contents();
        contents.has_guards || contents.has_closures
    }

    /// In the order in which dropping it releases them.
    pub fn guards(&self) -> Vec<Guard> {
        let mut guards = Vec::new();
        if !self.has_guards() {
            return guards;
        }
        self.visit(&mut |value| guards.extend(if let Self::Guard(guard) = value { Some(*guard) } else { None }));
        if matches!(self, Self::Many(_)) {
            // No thread can wait between the releases, so the nested order serves as well.
            guards.reverse();
        }
        guards
    }

    pub fn map_guards(&self, change: &mut impl FnMut(Guard) -> Value) -> Self {
        match self {
            Self::Guard(guard) => change(*guard),
            _ if self.has_guards() => self.map_children(|_, child| child.map_guards(change)),
            _ => self.clone(),
        }
    }

    /// The same value with nothing to release.
    pub fn borrowed(&self) -> Self {
        self.map_guards(&mut |guard| Self::At(guard.target))
    }

    /// The payload of `Some` or `Ok`. A value that is neither stands for its own.
    pub fn payload(&self) -> Self {
        match self {
            Self::Record(record) if record.tag == Tag::Success => {
                record.field(FIRST).cloned().or(record.base.map(Self::At)).unwrap_or_default()
            }
            Self::Record(record) if record.tag == Tag::Failure => Self::Unknown,
            _ => self.clone(),
        }
    }

    pub fn place(&self) -> Option<PlaceId> {
        match self {
            Self::At(place) | Self::Thread(place) => Some(*place),
            Self::Guard(guard) => Some(guard.target),
            Self::Record(record) if record.tag == Tag::Success => self.payload().place(),
            Self::Record(record) if record.tag == Tag::Pairs => record.field(Step::Position(1))?.place(),
            Self::Record(record) => record.base,
            Self::Many(items) => items.first()?.place(),
            _ => None,
        }
    }

    pub fn key(&self) -> Key {
        match self {
            Self::Const(literal) => Key::Const(*literal),
            _ => self.place().map_or(Key::Any, Key::Value),
        }
    }

    pub fn project(&self, step: Step, places: &mut Places) -> Self {
        let child = match self {
            Self::Record(record) => record.field(step).filter(|_| record.tag != Tag::Success),
            Self::Many(_) | Self::Closure(_) => {
                self.children().find(|&(known, _)| known == step).map(|(_, child)| child)
            }
            _ => None,
        };
        if let Some(child) = child {
            return child.clone();
        }
        match (self, step) {
            (Self::Guard(guard), Step::LockOf) => Self::At(guard.lock),
            (Self::Guard(Guard { target: place, .. }) | Self::At(place) | Self::Thread(place), _) => {
                Self::At(places.step(*place, step))
            }
            (Self::Record(record), _) if record.tag == Tag::Success => self.payload().project(step, places),
            (Self::Record(_) | Self::Closure(_), Step::Inside) => self.clone(),
            (Self::Record(record), Step::Element(_)) if record.tag == Tag::Adapted => {
                record.field(FIRST).cloned().unwrap_or_default().project(step, places)
            }
            (Self::Record(record), _) => record.base.map_or(Self::Unknown, |base| Self::At(places.step(base, step))),
            (Self::Many(items), Step::Element(_)) => items.first().cloned().unwrap_or_default(),
            _ => Self::Unknown,
        }
    }

    /// What holds of both. None if they hold different guards, which must never be confused.
    pub fn join(&self, other: &Self) -> Option<Self> {
        Some(match (self, other) {
            _ if self == other => self.clone(),
            (Self::Guard(a), Self::Guard(b)) if (a.lock, a.mode) == (b.lock, b.mode) => self.clone(),
            (Self::Record(a), Self::Record(b)) if a.tag == b.tag => {
                let steps = a
                    .fields
                    .iter()
                    .chain(b.fields.iter().filter(|(step, _)| a.field(*step).is_none()))
                    .map(|(step, _)| *step);
                let field = |record: &Record, step| record.field(step).cloned().unwrap_or_default();
                let mut fields = steps
                    .map(|step| Some((step, field(a, step).join(&field(b, step))?)))
                    .collect::<Option<Vec<_>>>()?;
                fields.retain(|(_, value)| *value != Self::Unknown);
                Self::structure(a.tag, a.base.filter(|_| a.base == b.base), fields)
            }
            _ if self.has_guards() || other.has_guards() => return None,
            // A collection that is still empty.
            (many @ Self::Many(_), Self::At(_)) | (Self::At(_), many @ Self::Many(_)) if many.is_active() => {
                many.clone()
            }
            (Self::Many(a), Self::Many(b)) => {
                Self::Many(a.iter().chain(b.iter().filter(|item| !a.contains(item))).cloned().collect())
            }
            _ => match (self.tag(), other.tag()) {
                (Some(Tag::Failure), _) => other.without_tag(),
                (_, Some(Tag::Failure)) => self.without_tag(),
                (Some(Tag::Success), _) | (_, Some(Tag::Success)) => self.without_tag().join(&other.without_tag())?,
                _ => self.place().filter(|_| self.place() == other.place()).map_or(Self::Unknown, Self::At),
            },
        })
    }

    /// Forgets what can change unseen: a constant, and whether an `Option` is `Some`.
    pub fn without_tag(&self) -> Self {
        match self {
            _ if self.has_guards() => self.clone(),
            Self::Const(_) | Self::Less(..) => Self::Unknown,
            Self::Record(record) if matches!(record.tag, Tag::Success | Tag::Failure) => self.payload().without_tag(),
            Self::Record(record) if record.tag == Tag::Tuple => self.map_children(|_, child| child.without_tag()),
            _ => self.clone(),
        }
    }

    pub fn without_nested_closures(&self) -> Self {
        let is_closure = |value: &Self| matches!(value, Self::Closure(_));
        if is_closure(self) {
            self.map_children(|_, capture| if is_closure(capture) { Self::Unknown } else { capture.clone() })
        } else {
            self.clone()
        }
    }

    /// Keeps values finite and small where a loop or a recursion nests them.
    pub fn bounded(mut self) -> Self {
        for depth in (1..=MAX_NESTING).rev() {
            let contents = self.contents();
            if contents.nesting <= MAX_NESTING && contents.parts < MAX_PARTS {
                break;
            }
            self = self.clipped(depth);
        }
        self
    }

    fn clipped(&self, depth: u16) -> Self {
        match depth {
            _ if self.contents().nesting <= depth => self.clone(),
            0 if self.has_guards() => Self::Many(self.guards().into_iter().map(Self::Guard).collect()),
            0 => self.place().map_or(Self::Unknown, Self::At),
            _ => self.map_children(|_, child| child.clipped(depth - 1)),
        }
    }
}
