//! Follows guards, closures and places along the paths of each body. Paths that hold different
//! guards stay apart, and a callee is walked once for each kind of arguments that it is given.

mod boundary;
mod calls;
mod exits;
mod flows;
pub mod graph;
mod memory;
mod state;
mod statements;
mod tasks;
pub mod value;
mod walk;

use crate::flow::Bodies;
use crate::flow::body::BodyId;
use crate::identity::{Classes, OriginId, PlaceId, Places, Root, SlotId};
use crate::ids::{Arena, Id, OrderedSet};
use crate::names::FunctionId;
use crate::source::{Gap, GapKind, Span};
use crate::types::Bindings;
use graph::{Instance, InstanceId};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use value::{Closure, Value};

/// How deep walks may nest, which is the depth of calls.
const MAX_CALL_DEPTH: usize = 20_000;
const MAX_INSTANCES_OF_BODY: usize = 1_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct InstanceKey {
    pub body: BodyId,
    pub inputs: Vec<Value>,
    pub bindings: Rc<Bindings>,
    pub order: Option<(PlaceId, PlaceId)>,
}

pub struct Paths<'a> {
    pub bodies: &'a Bodies<'a>,
    pub places: Places,
    pub classes: Classes<'a>,
    pub instances: Arena<InstanceId, Instance>,
    pub gaps: Vec<Gap>,
    /// The capacity of each bounded channel and semaphore, if it is a constant.
    pub capacities: FxHashMap<OriginId, Option<u64>>,
    /// Closures that were put where the walk cannot follow them.
    pub stored: OrderedSet<(SlotId, Rc<Closure>)>,
    /// Each look at `stored`, and how many closures it found.
    lookups: Vec<(SlotId, usize)>,
    /// Promises need every loop and wait, not only the code that can reach a lock.
    pub follows_everything: bool,
    /// The functions that promises name.
    pub watched: Vec<FunctionId>,
    keys: FxHashMap<InstanceKey, InstanceId>,
    counts: FxHashMap<BodyId, usize>,
    dispatching: FxHashMap<crate::names::AdtId, bool>,
    depth: usize,
}

impl<'a> Paths<'a> {
    pub fn new(bodies: &'a Bodies<'a>, watched: Vec<FunctionId>) -> Self {
        Self {
            bodies,
            places: Places::default(),
            classes: Classes::new(bodies.types),
            instances: Arena::default(),
            gaps: Vec::new(),
            capacities: FxHashMap::default(),
            stored: OrderedSet::default(),
            lookups: Vec::new(),
            follows_everything: !watched.is_empty(),
            watched,
            keys: FxHashMap::default(),
            counts: FxHashMap::default(),
            dispatching: FxHashMap::default(),
            depth: 0,
        }
    }

    /// A body as an unknown caller would call it.
    pub fn entry(&mut self, body: BodyId) -> Option<InstanceId> {
        self.entry_with(body, Vec::new())
    }

    pub fn entry_with(&mut self, body: BodyId, mut inputs: Vec<Value>) -> Option<InstanceId> {
        let unknown = inputs.len()..self.bodies.get(body).inputs.len();
        inputs.extend(unknown.map(|position| Value::At(self.input(position))));
        self.instance(InstanceKey { body, inputs, bindings: Rc::default(), order: None })
    }

    pub fn input(&mut self, position: usize) -> PlaceId {
        self.places.root(Root::Input(position as u16))
    }

    /// Whether one walk began while the other was under way.
    pub fn is_nested_in(&self, inner: InstanceId, outer: InstanceId) -> bool {
        (outer.index()..self.instances[outer].walked_until).contains(&inner.index())
    }

    pub fn is_walked(&self, body: BodyId) -> bool {
        self.counts.contains_key(&body)
    }

    /// Forgets all walks if a call through a stored closure was walked before that closure was known.
    pub fn restart_if_outdated(&mut self) -> bool {
        let is_outdated = self.lookups.iter().any(|&(slot, found)| self.stored_at(slot).count() > found);
        if is_outdated {
            self.instances = Arena::default();
            self.keys.clear();
            self.counts.clear();
            self.lookups.clear();
            self.gaps.clear();
        }
        is_outdated
    }

    fn stored_at(&self, slot: SlotId) -> impl Iterator<Item = &Rc<Closure>> {
        let class = self.classes.class(slot);
        self.stored.iter().filter(move |(home, _)| self.classes.class(*home) == class).map(|(_, closure)| closure)
    }

    pub fn instance(&mut self, key: InstanceKey) -> Option<InstanceId> {
        if let Some(&known) = self.keys.get(&key) {
            return Some(known);
        }
        let body = self.bodies.get(key.body);
        let count = self.counts.entry(key.body).or_default();
        *count += 1;
        if *count > MAX_INSTANCES_OF_BODY {
            self.limit(body.span, format!("this code is called in more than {MAX_INSTANCES_OF_BODY} different ways; the others are not followed"));
            return None;
        } else if self.depth == MAX_CALL_DEPTH {
            self.limit(
                body.span,
                format!("calls nest more than {MAX_CALL_DEPTH} deep here; deeper ones are not followed"),
            );
            return None;
        }
        let id = InstanceId::new(self.instances.len());
        self.instances.add(Instance {
            body: key.body,
            nodes: Arena::default(),
            calls: Arena::default(),
            outcomes: None,
            exports: Vec::new(),
            flows: Vec::new(),
            has_steps: true,
            moves_guards: true,
            polls: false,
            walked_until: usize::MAX,
        });
        self.keys.insert(key.clone(), id);
        self.depth += 1;
        self.instances[id] = walk::Walk::run(self, &body, key);
        self.depth -= 1;
        Some(id)
    }

    pub fn limit(&mut self, span: Span, cause: String) {
        let gap = Gap::at(GapKind::Limit, span, cause);
        if !self.gaps.contains(&gap) {
            self.gaps.push(gap);
        }
    }
}
