//! One walk over one body: a worklist of blocks, each with the states that reach it.

use super::bypass::contract;
use super::graph::*;
use super::state::State;
use super::value::Value;
use super::{InstanceKey, Paths};
use crate::flow::body::{BlockId, Body, Exit, Local, LoopId, Lvalue, Statement};
use crate::identity::{Origin, OriginFacts, OriginId, PlaceId, Root};
use crate::ids::{Arena, Id};
use crate::source::Span;
use crate::types::{Ty, Types};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell};
use std::collections::BTreeSet;
use std::rc::Rc;

/// How many states of one block may differ only in flags and identities.
const MAX_VARIANTS: usize = 6;
/// How many states of one block may differ in the guards that they hold.
const MAX_STATES: usize = 256;
/// The same, once all walks together have made `MAX_COMPARISONS` between so many states.
const FEW_STATES: usize = 16;
const MAX_COMPARISONS: usize = 2_000_000;

/// In blocks.
const LONG_BODY: usize = 32;
const VISITS_PER_BLOCK: usize = 64;

/// The end of a path: what is known there, and the last node on it.
#[derive(Clone)]
pub struct Cursor {
    pub state: State,
    pub node: NodeId,
}

/// What all walks over a body know of one local, once one has asked.
#[derive(Default)]
pub struct LocalFacts {
    identity: Cell<Option<PlaceId>>,
    is_droppable: OnceCell<bool>,
}

pub type Cursors = SmallVec<[Cursor; 1]>;

pub struct Walk<'w, 'a> {
    pub paths: &'w mut Paths<'a>,
    pub types: &'a Types<'a>,
    pub body: &'w Body,
    pub key: InstanceKey,
    pub nodes: Arena<NodeId, Node>,
    pub calls: Arena<CallId, Call>,
    /// The last call that each statement made, which the next path is likely to make too.
    pub latest_calls: FxHashMap<Local, CallId>,
    /// How often a callee with steps has been entered.
    pub entered: usize,
    pub outcomes: Vec<Outcome>,
    pub flows: Vec<(PlaceId, PlaceId)>,
    /// The positions of the blocks that read what other threads may change.
    pub polling: Vec<u32>,
    pub rounds: Vec<(NodeId, LoopId)>,
    pub made: Vec<OriginId>,
    pub builds: FixedBitSet,
    /// What each lock that is made here was given to protect.
    pub contents: FxHashMap<PlaceId, Value>,
    /// Each place that is tested more than once, and the position of its last test.
    pub retested: Vec<(&'w Lvalue, u32)>,
    /// Each local in which a value with a destructor is overwritten, and the position of that.
    pub overwritten: Vec<(Local, u32)>,
    pub span: Span,
    pub position: u32,
    max_variants: usize,
    arrivals: FxHashMap<BlockId, Vec<Cursor>>,
    pending: BTreeSet<(u32, BlockId, usize)>,
    locals: Rc<[LocalFacts]>,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub fn run(paths: &'w mut Paths<'a>, body: &'w Body, key: InstanceKey) -> Instance {
        let locals = paths
            .locals
            .entry(key.body)
            .or_insert_with(|| body.locals.ids().map(|_| LocalFacts::default()).collect())
            .clone();
        let mut walk = Self {
            max_variants: max_variants(paths, body, &key),
            overwritten: overwritten(paths, body),
            types: paths.bodies.types,
            paths,
            body,
            key,
            nodes: Arena::default(),
            calls: Arena::default(),
            latest_calls: FxHashMap::default(),
            entered: 0,
            outcomes: Vec::new(),
            flows: Vec::new(),
            polling: Vec::new(),
            rounds: Vec::new(),
            made: Vec::new(),
            builds: FixedBitSet::new(),
            contents: FxHashMap::default(),
            retested: retested(body),
            span: body.span,
            position: 0,
            arrivals: FxHashMap::default(),
            pending: BTreeSet::new(),
            locals,
        };
        let mut state = State { order: walk.key.order, ..State::default() };
        for (&local, value) in body.inputs.iter().zip(&walk.key.inputs) {
            state.set(local, value.clone(), body.locals[local].depth > 0 && walk.is_droppable(&body.locals[local].ty));
        }
        let node = walk.node(Op::Skip);
        walk.arrive(BlockId::new(0), Cursor { state, node });
        let mut visits = body.blocks.len() * VISITS_PER_BLOCK + MAX_STATES * VISITS_PER_BLOCK;
        while let Some((_, block, variant)) = walk.pending.pop_first() {
            if visits == 0 {
                walk.paths
                    .limit(body.span, "the paths through this code did not settle; some are not followed".to_owned());
                break;
            }
            visits -= 1;
            walk.walk_block(block, variant);
        }
        walk.finish()
    }

    fn walk_block(&mut self, id: BlockId, variant: usize) {
        let block = &self.body.blocks[id];
        let start = self.arrivals[&id][variant].clone();
        // What an earlier, less general state made of this block no longer counts.
        self.nodes[start.node].next.clear();
        self.position = block.position;
        let mut cursors = Cursors::from_buf([start]);
        for (statement, span) in &block.statements {
            self.span = *span;
            for cursor in std::mem::take(&mut cursors) {
                self.statement(statement, cursor, &mut cursors);
            }
            if cursors.len() > 1 {
                self.merge(&mut cursors);
            }
        }
        for cursor in cursors {
            self.exit(&block.exit, cursor);
        }
    }

    /// Joins the paths that one statement split without need.
    fn merge(&mut self, cursors: &mut Cursors) {
        for cursor in std::mem::take(cursors) {
            let is_lock = |local: Local| self.types.points_to_lock(&self.body.locals[local].ty);
            let mut alike = cursors.iter_mut().filter(|known| !known.state.differs_in_place(&cursor.state, is_lock));
            match alike.find_map(|known| Some((known.state.join(&cursor.state)?, known))) {
                Some((state, known)) => {
                    let node = self.node(Op::Skip);
                    self.nodes[known.node].next.push(node);
                    self.nodes[cursor.node].next.push(node);
                    *known = Cursor { state, node };
                }
                None => cursors.push(cursor),
            }
        }
        if cursors.len() > self.max_states() {
            self.too_many_states();
            cursors.truncate(self.max_states());
        }
    }

    fn max_states(&self) -> usize {
        if self.paths.comparisons < MAX_COMPARISONS { MAX_STATES } else { FEW_STATES }
    }

    fn too_many_states(&mut self) {
        let count = self.max_states();
        self.paths.limit(
            self.body.span,
            format!(
                "paths through this code hold more than {count} different sets of guards; the others are not followed"
            ),
        );
    }

    pub fn arrive(&mut self, block: BlockId, mut cursor: Cursor) {
        let position = self.body.blocks[block].position;
        cursor.state.facts.retain(|fact| fact.until >= position);
        let locals = &self.body.locals;
        cursor
            .state
            .slots
            .retain(|slot| locals[slot.local].last_use >= position || slot.is_droppable || slot.value.has_guards());
        let max_states = self.max_states();
        let known = self.arrivals.entry(block).or_default();
        self.paths.comparisons += known.len().saturating_sub(FEW_STATES);
        let mut target = known.iter().position(|known| known.state == cursor.state).map(|variant| (variant, None));
        if target.is_none() {
            let variants = || known.iter().map(|known| &known.state).enumerate();
            let joined = |(variant, state): (usize, &State)| Some((variant, Some(state.join(&cursor.state)?)));
            let is_alike = |(_, state): &(usize, &State)| {
                !state.differs_usefully(&cursor.state, self.body, position, |ty| {
                    ty.is_unknown() || self.types.bears_locks(ty)
                })
            };
            target = variants().filter(is_alike).find_map(joined).or_else(|| {
                let mut joinable = variants().filter(|(_, state)| state.can_join(&cursor.state));
                let last_allowed = joinable.nth(self.max_variants - 1)?;
                joined(joinable.next_back().unwrap_or(last_allowed))
            });
        }
        let node = match target {
            Some((variant, None)) => known[variant].node,
            Some((variant, Some(joined))) => {
                let old = std::mem::replace(&mut known[variant].state, joined.clone());
                let node = known[variant].node;
                if old != joined {
                    self.pending.insert((position, block, variant));
                }
                for (local, value) in old.lost_in(&joined).chain(cursor.state.lost_in(&joined)) {
                    self.lose(local, value);
                }
                node
            }
            None if known.len() >= max_states => return self.too_many_states(),
            None => {
                let node = self.nodes.add(Node { op: Op::Skip, span: self.span, next: SmallVec::new() });
                self.pending.insert((position, block, known.len()));
                known.push(Cursor { state: cursor.state, node });
                node
            }
        };
        self.nodes[cursor.node].next.push(node);
    }

    pub fn node(&mut self, op: Op) -> NodeId {
        self.nodes.add(Node { op, span: self.span, next: SmallVec::new() })
    }

    pub fn emit(&mut self, cursor: &mut Cursor, op: Op) {
        let node = self.node(op);
        self.nodes[cursor.node].next.push(node);
        cursor.node = node;
    }

    /// Steps that a path may take or pass by. They leave its state as it is.
    pub fn optionally(&mut self, cursor: &mut Cursor, steps: impl FnOnce(&mut Self, Cursor, &mut Cursors)) {
        let mut ends = Cursors::new();
        steps(self, cursor.clone(), &mut ends);
        self.emit(cursor, Op::Skip);
        for end in ends {
            self.nodes[end.node].next.push(cursor.node);
        }
    }

    pub fn origin(&mut self, local: Local) -> OriginId {
        let variable = &self.body.locals[local];
        self.paths.places.origin(Origin { body: self.key.body, local, inner: None }, |_| OriginFacts {
            ty: variable.ty.clone(),
            name: variable.name,
        })
    }

    /// The place of a local's value where nothing else is known of it.
    pub fn identity(&mut self, local: Local) -> PlaceId {
        if let Some(known) = self.locals[local.index()].identity.get() {
            return known;
        }
        let origin = self.origin(local);
        let place = self.paths.places.root(Root::Opaque(origin));
        self.locals[local.index()].identity.set(Some(place));
        place
    }

    pub fn make(&mut self, local: Local) -> PlaceId {
        let origin = self.origin(local);
        self.made.push(origin);
        self.paths.places.root(Root::Made(origin))
    }

    /// A declared type as this instance has it.
    pub fn actual(&self, ty: &Ty) -> Ty {
        ty.substitute(&self.key.bindings)
    }

    pub fn is_droppable(&self, ty: &Ty) -> bool {
        let bodies = self.paths.bodies;
        if self.key.bindings.is_empty() { bodies.is_droppable(ty) } else { bodies.is_droppable(&self.actual(ty)) }
    }

    pub fn is_droppable_local(&self, local: Local) -> bool {
        let ty = &self.body.locals[local].ty;
        if !self.key.bindings.is_empty() && ty.contains(&|ty| matches!(ty, Ty::Param(_))) {
            return self.is_droppable(ty);
        }
        *self.locals[local.index()].is_droppable.get_or_init(|| self.paths.bodies.is_droppable(ty))
    }

    fn finish(mut self) -> Instance {
        self.describe_rounds();
        let is_step = |node: &Node| !matches!(node.op, Op::Skip | Op::Return(_) | Op::Doubt(_));
        let is_watched =
            !self.body.is_closure && self.body.function.is_some_and(|function| self.paths.watched.contains(&function));
        let has_steps = is_watched
            || self.nodes.values().iter().any(|node| {
                is_step(node) && !matches!(&node.op, Op::Round(round) if !round.is_endless && !round.polls)
            });
        let mut exports = Vec::new();
        for value in
            self.outcomes.iter().flat_map(|outcome| outcome.lent.iter().map(|(_, value)| value).chain([&outcome.value]))
        {
            value.visit(&mut |part| {
                let lock = if let Value::Guard(guard) = part { Some(guard.lock) } else { None };
                part.place()
                    .into_iter()
                    .chain(lock)
                    .for_each(|place| self.paths.places.origins_in(place, &mut exports));
            });
        }
        exports.retain(|origin| !self.paths.getters.contains(origin));
        exports.sort();
        exports.dedup();
        let nodes = if has_steps { contract(&self.nodes) } else { Arena::default() };
        self.flows.sort();
        self.flows.dedup();
        let moves_guards = self.key.inputs.iter().any(Value::has_guards)
            || self.outcomes.iter().any(|outcome| outcome.value.has_guards() || !outcome.lent.is_empty());
        Instance {
            moves_guards,
            body: self.key.body,
            nodes,
            calls: self.calls,
            outcomes: Some(self.outcomes),
            exports,
            flows: self.flows,
            builds: self.builds,
            has_steps,
            polls: !self.polling.is_empty(),
            walked_until: self.paths.instances.len(),
        }
    }
}

/// Keeping paths apart pays where locks are chosen and held, and costs most in long bodies.
fn max_variants(paths: &Paths<'_>, body: &Body, key: &InstanceKey) -> usize {
    let types = paths.bodies.types;
    let is_watched = body.function.is_some_and(|function| paths.watched.contains(&function));
    let returns_lock = types.points_to_lock(&body.locals[body.result].ty);
    let may_hold = || !body.sites.is_empty() || body.locals.values().iter().any(|local| types.bears_guards(&local.ty));
    if is_watched || returns_lock {
        MAX_VARIANTS
    } else if !paths.bodies.reach().body(key.body) && !key.inputs.iter().any(Value::is_active) {
        1
    } else if body.blocks.len() > LONG_BODY && !may_hold() {
        2
    } else {
        MAX_VARIANTS
    }
}

fn overwritten(paths: &Paths<'_>, body: &Body) -> Vec<(Local, u32)> {
    let mut found = Vec::new();
    for block in body.blocks.values() {
        for (statement, _) in &block.statements {
            if let Statement::Drop(at, ty) = statement
                && body.locals[at.local].name.is_some()
                && paths.bodies.is_droppable(ty)
            {
                found.push((at.local, block.position));
            }
        }
    }
    found
}

fn retested(body: &Body) -> Vec<(&Lvalue, u32)> {
    let mut tests: Vec<_> = body
        .blocks
        .values()
        .iter()
        .filter_map(|block| match &block.exit {
            Exit::Test { subject, .. } if body.locals[subject.local].name.is_some() => Some((subject, block.position)),
            _ => None,
        })
        .collect();
    tests.sort_by_key(|&(subject, position)| (subject.local, std::cmp::Reverse(position)));
    let mut repeated = Vec::new();
    for same_local in tests.chunk_by(|a, b| a.0.local == b.0.local) {
        for (number, &(subject, position)) in same_local.iter().enumerate() {
            let is_last = same_local[..number].iter().all(|(later, _)| *later != subject);
            if is_last && same_local[number + 1..].iter().any(|(earlier, _)| *earlier == subject) {
                repeated.push((subject, position));
            }
        }
    }
    repeated
}
