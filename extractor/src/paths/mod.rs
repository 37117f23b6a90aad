//! Follows guards, closures and places along the paths of each body. Paths that hold different
//! guards stay apart, and a callee is walked once for each kind of arguments that it is given.

mod boundary;
pub mod bypass;
mod calls;
mod construction;
mod disarming;
mod dispatch;
mod drops;
mod exits;
mod flows;
pub mod graph;
mod memory;
mod state;
mod statements;
mod tasks;
pub mod unavoidable;
pub mod value;
mod walk;

use crate::flow::Bodies;
use crate::flow::body::BodyId;
use crate::identity::{Classes, OriginId, PlaceId, Places, Root, SlotId};
use crate::ids::{Arena, Id, OrderedSet};
use crate::library::{Flag, TypeId};
use crate::names::FunctionId;
use crate::source::{Gap, GapKind, Span};
use crate::types::Bindings;
use graph::{Instance, InstanceId};
use rustc_hash::{FxHashMap, FxHashSet};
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
    /// The bodies that take several locks and that some call reaches only doubtfully.
    pub doubted: OrderedSet<BodyId>,
    /// The origins of what abstract getters give, which no call makes anew.
    getters: FxHashSet<OriginId>,
    /// Each look at `stored`, how many closures it found, and the walk that looked.
    lookups: Vec<(SlotId, usize, InstanceId)>,
    /// Each instance with one whose walk asked for it.
    uses: OrderedSet<(InstanceId, InstanceId)>,
    /// Where a guard goes out of sight, with the type of its lock.
    abandoned: OrderedSet<(Span, TypeId)>,
    /// Promises need every loop and wait, not only the code that can reach a lock.
    pub follows_everything: bool,
    /// The functions that promises name.
    pub watched: Vec<FunctionId>,
    /// The handles and scopes of threads that may run code from outside.
    pub unseen_threads: OrderedSet<PlaceId>,
    comparisons: usize,
    keys: FxHashMap<InstanceKey, InstanceId>,
    locals: FxHashMap<BodyId, Rc<[walk::LocalFacts]>>,
    inputs: Vec<PlaceId>,
    unbound: FxHashMap<(BodyId, PlaceId), PlaceId>,
    counts: FxHashMap<BodyId, usize>,
    dispatching: FxHashMap<crate::names::AdtId, bool>,
    /// The walks that are under way, the innermost last.
    walks: Vec<InstanceId>,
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
            doubted: OrderedSet::default(),
            getters: FxHashSet::default(),
            lookups: Vec::new(),
            uses: OrderedSet::default(),
            abandoned: OrderedSet::default(),
            follows_everything: !watched.is_empty(),
            watched,
            unseen_threads: OrderedSet::default(),
            comparisons: 0,
            keys: FxHashMap::default(),
            locals: FxHashMap::default(),
            inputs: Vec::new(),
            unbound: FxHashMap::default(),
            counts: FxHashMap::default(),
            dispatching: FxHashMap::default(),
            walks: Vec::new(),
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
        while self.inputs.len() <= position {
            self.inputs.push(self.places.root(Root::Input(self.inputs.len() as u16)));
        }
        self.inputs[position]
    }

    /// Whether one walk began while the other was under way.
    pub fn is_nested_in(&self, inner: InstanceId, outer: InstanceId) -> bool {
        (outer.index()..self.instances[outer].walked_until).contains(&inner.index())
    }

    pub fn is_walked(&self, body: BodyId) -> bool {
        self.counts.get(&body).is_some_and(|&count| count > 0)
    }

    /// Forgets each walk that called through a stored closure before that closure was known, and all that rest on it.
    pub fn forget_outdated(&mut self) -> bool {
        let outdated = self.lookups.iter().filter(|&&(slot, found, _)| self.stored_at(slot).count() > found);
        let mut pending: Vec<_> = outdated.map(|&(.., instance)| instance).collect();
        if pending.is_empty() {
            return false;
        }
        let mut users = vec![Vec::new(); self.instances.len()];
        self.uses.iter().for_each(|&(used, user)| users[used.index()].push(user));
        let mut is_forgotten = vec![false; self.instances.len()];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_forgotten[id.index()], true) {
                let body = self.instances[id].body;
                self.instances[id] = Instance { has_steps: false, ..Instance::under_way(body) };
                self.counts.entry(body).and_modify(|count| *count -= 1);
                pending.extend(&users[id.index()]);
            }
        }
        self.keys.retain(|_, id| !is_forgotten[id.index()]);
        self.lookups.retain(|(.., id)| !is_forgotten[id.index()]);
        self.uses.retain(|(_, user)| !is_forgotten[user.index()]);
        true
    }

    /// Names the guards that went out of sight. A permit is a guard only if some semaphore has just one.
    pub fn report_abandoned(&mut self) {
        let types = self.bodies.types;
        let has_single_permit = self.capacities.iter().any(|(&origin, &capacity)| {
            capacity == Some(1) && types.has_flag(&self.places.facts[origin].ty, Flag::Counted)
        });
        for (span, ty) in std::mem::take(&mut self.abandoned) {
            if has_single_permit || !types.index.library.types[ty].flags.has(Flag::Counted) {
                self.limit(span, "a guard is stored here where it is not followed, and counts as released".to_owned());
            }
        }
    }

    fn look_up(&mut self, slot: SlotId) -> Vec<Closure> {
        let found: Vec<_> = self.stored_at(slot).map(|closure| (**closure).clone()).collect();
        self.lookups.extend(self.walks.last().map(|&walk| (slot, found.len(), walk)));
        found
    }

    fn stored_at(&self, slot: SlotId) -> impl Iterator<Item = &Rc<Closure>> {
        let class = self.classes.class(slot);
        self.stored.iter().filter(move |(home, _)| self.classes.class(*home) == class).map(|(_, closure)| closure)
    }

    pub fn instance(&mut self, key: InstanceKey) -> Option<InstanceId> {
        let id = self.keys.get(&key).copied().or_else(|| self.walk(key))?;
        self.uses.extend(self.walks.last().map(|&user| (id, user)));
        Some(id)
    }

    fn walk(&mut self, key: InstanceKey) -> Option<InstanceId> {
        let body = self.bodies.get(key.body);
        let count = self.counts.entry(key.body).or_default();
        *count += 1;
        if *count > MAX_INSTANCES_OF_BODY {
            self.limit(body.span, format!("this code is called in more than {MAX_INSTANCES_OF_BODY} different ways; the others are not followed"));
            return None;
        } else if self.walks.len() == MAX_CALL_DEPTH {
            self.limit(
                body.span,
                format!("calls nest more than {MAX_CALL_DEPTH} deep here; deeper ones are not followed"),
            );
            return None;
        }
        let id = self.instances.add(Instance::under_way(key.body));
        self.keys.insert(key.clone(), id);
        self.walks.push(id);
        self.instances[id] = walk::Walk::run(self, &body, key);
        self.walks.pop();
        Some(id)
    }

    pub fn limit(&mut self, span: Span, cause: String) {
        let gap = Gap::at(GapKind::Limit, span, cause);
        if !self.gaps.contains(&gap) {
            self.gaps.push(gap);
        }
    }
}
