//! Follows each instance alone, keeping apart the paths that differ in what they hold.
//!
//! Holds are relative to the frame's entry, so an instance is walked once whoever calls it. The
//! price is that a wait for a hold of an outer frame is taken to pass.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::stack::{Held, Stack};
use super::{EdgeId, InstId, Key, Kind, Loc, Program, Site};
use crate::graph::{Lists, NONE};

/// A state with a stack. The first point found at a state has that state's number.
pub(crate) type Point = u32;

/// Past this many holds of one lock in one frame, the analysis gives up.
const MAX_REPEATS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: Point,
    pub to: Point,
    pub edge: EdgeId,
    /// For a call, the callee's exit.
    pub exit: Point,
}

/// Holds of its callers that an instance can release, whether or not it then returns.
#[derive(Clone, Debug)]
struct Demand {
    keys: SmallVec<[Key; 2]>,
    last_release: EdgeId,
}

/// A `rel` out of stack order, met at or inside the step `edge` from `point`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crossing {
    pub point: Point,
    pub edge: EdgeId,
    pub release: EdgeId,
}

#[derive(Clone, Copy, Debug)]
struct PointData {
    loc: Loc,
    /// `NONE` if the state is not reached.
    stack: u32,
    /// The next point at the same state.
    sibling: Point,
}

#[derive(Debug, Default)]
pub(crate) struct Flow {
    points: Vec<PointData>,
    stacks: IndexSet<Stack, FxBuildHasher>,
    pub moves: Vec<Move>,
    pub moves_from: Lists<u32>,
    pub moves_by_exit: Lists<u32>,
    pub exits: Vec<SmallVec<[Point; 2]>>,
    demands: Vec<Vec<Demand>>,
    pub crossing: Option<Crossing>,
    /// The most holds of one lock that a frame takes or releases.
    pub max_repeats: usize,
    /// A step after which some paths were left out, so that nothing may be proved.
    pub abandoned: Option<EdgeId>,
}

impl Flow {
    /// Fails with a `rel` that can find no hold.
    pub fn new(program: &Program) -> Result<Flow, EdgeId> {
        let unreached = |loc| PointData { loc, stack: NONE, sibling: NONE };
        let mut walk = Walk {
            program,
            flow: Flow {
                points: (0..program.loc_count() as Loc).map(unreached).collect(),
                stacks: [Stack::default()].into_iter().collect(),
                moves: Vec::with_capacity(program.edges.len()),
                exits: vec![SmallVec::new(); program.insts.len()],
                demands: vec![Vec::new(); program.insts.len()],
                max_repeats: 1,
                ..Flow::default()
            },
            todo: Vec::new(),
            later: VecDeque::new(),
            siblings: FxHashMap::default(),
            callers: vec![SmallVec::new(); program.insts.len()],
            known_demands: FxHashSet::default(),
            spawned: vec![0],
            current: 0,
            // Each unit keeps some hundred bytes, so a large model gets fewer for its size.
            allowance: (16 * program.edges.len()).min(program.edges.len() + 3_000_000) + 1_000_000,
        };
        walk.visit(program.entry(0), 0);
        while let Some(task) = walk.todo.pop().map(Task::Point).or_else(|| walk.later.pop_front()) {
            match task {
                Task::Point(point) => walk.leave(point)?,
                Task::Demand(inst, demand) => walk.publish(inst, demand)?,
            }
        }
        let mut flow = walk.flow;
        if let Some(demand) = walk.spawned.iter().find_map(|&i| flow.demands[i as usize].first()) {
            return Err(demand.last_release);
        }
        let moves = flow.moves.iter().zip(0..);
        flow.moves_from = Lists::new(flow.points.len(), moves.clone().map(|(m, id)| (m.from, id)));
        let returns = moves.filter(|(m, _)| m.exit != NONE).map(|(m, id)| (m.exit, id));
        flow.moves_by_exit = Lists::new(flow.points.len(), returns);
        Ok(flow)
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// The points that several moves lead to.
    pub fn meetings(&self) -> FixedBitSet {
        let mut entered = FixedBitSet::with_capacity(self.points.len());
        let mut meetings = entered.clone();
        meetings.extend(self.moves.iter().map(|step| step.to as usize).filter(|&to| entered.put(to)));
        meetings
    }

    pub fn loc(&self, point: Point) -> Loc {
        self.points[point as usize].loc
    }

    pub fn stack(&self, point: Point) -> &Stack {
        &self.stacks[self.points[point as usize].stack as usize]
    }

    /// Whether the frame has neither holds nor releases to its name here.
    pub fn is_neutral(&self, point: Point) -> bool {
        self.points[point as usize].stack == 0
    }

    pub fn points_at(&self, loc: Loc) -> impl Iterator<Item = Point> + Clone {
        let first = (self.points[loc as usize].stack != NONE).then_some(loc);
        std::iter::successors(first, |&point| Some(self.points[point as usize].sibling).filter(|&next| next != NONE))
    }

    /// How many of its callers' holds of `key` the instance can release.
    pub fn can_release(&self, inst: InstId, key: Key) -> usize {
        let count = |demand: &Demand| demand.keys.iter().filter(|&&k| k == key).count();
        self.demands[inst as usize].iter().map(count).max().unwrap_or(0)
    }

    /// The sites whose holds a call of the instance can change, with repeats.
    pub fn unbalanced(&self, program: &Program, inst: InstId) -> impl Iterator<Item = Site> {
        let exits = self.exits[inst as usize].iter().filter(|&&exit| !self.is_neutral(exit));
        let kept = exits.flat_map(|&exit| &self.stack(exit).held).map(|held| held.key);
        let released = self.demands[inst as usize].iter().flat_map(|d| d.keys.last().copied());
        kept.chain(released).map(move |key| program.site(inst, key))
    }
}

enum Task {
    Point(Point),
    Demand(InstId, Demand),
}

struct Walk<'p> {
    program: &'p Program,
    flow: Flow,
    /// First points, taken depth first so that one instance stays in the cache.
    todo: Vec<Point>,
    /// The rest, oldest first, so that small stacks are met before large ones.
    later: VecDeque<Task>,
    siblings: FxHashMap<(Loc, u32), Point>,
    callers: Vec<SmallVec<[(Point, EdgeId); 2]>>,
    known_demands: FxHashSet<(InstId, SmallVec<[Key; 2]>)>,
    spawned: Vec<InstId>,
    /// Work left for second and later points at a state.
    allowance: usize,
    /// The step being followed.
    current: EdgeId,
}

impl Walk<'_> {
    fn afford(&mut self, units: usize) -> bool {
        self.allowance = self.allowance.saturating_sub(units);
        self.insist(self.allowance > 0)
    }

    fn insist(&mut self, within_limits: bool) -> bool {
        if !within_limits {
            self.flow.abandoned.get_or_insert(self.current);
        }
        within_limits
    }

    fn visit(&mut self, loc: Loc, mut stack: u32) -> Point {
        let first = self.flow.points[loc as usize];
        if first.stack == stack {
            return loc;
        }
        if first.stack == NONE {
            self.flow.points[loc as usize].stack = stack;
            self.todo.push(loc);
            return loc;
        }
        if self.flow.stacks[stack as usize].has_repeats() {
            let mut clipped = self.flow.stacks[stack as usize].clone();
            let others = self.flow.points_at(loc);
            let compared = others.map(|other| clipped.clip_to(self.flow.stack(other))).count();
            stack = self.flow.stacks.insert_full(clipped).0 as u32;
            if first.stack == stack {
                return loc;
            }
            if !self.afford(compared) {
                return NONE;
            }
        }
        if let Some(&known) = self.siblings.get(&(loc, stack)) {
            return known;
        }
        if !self.afford(1 + self.program.outgoing(loc).len()) {
            return NONE;
        }
        let point = self.flow.points.len() as Point;
        self.flow.points.push(PointData { loc, stack, sibling: first.sibling });
        self.flow.points[loc as usize].sibling = point;
        self.siblings.insert((loc, stack), point);
        self.later.push_back(Task::Point(point));
        point
    }

    /// Records the move along `edge`; `changed` is the stack after it, if that differs.
    fn advance(&mut self, from: Point, edge: EdgeId, exit: Point, changed: Option<Stack>) {
        let stack = match changed {
            None => self.flow.points[from as usize].stack,
            Some(stack) if stack.held.is_empty() && stack.released.is_empty() => 0,
            Some(stack) => {
                let held = stack.held.iter().filter(|held| held.mode == crate::Mode::Shared);
                let repeats = held.map(|held| stack.count_held(held.key)).max().unwrap_or(0);
                let released = stack.released.iter().map(|&key| stack.count_released(key)).max();
                if !self.allow_repeats(repeats.max(released.unwrap_or(0))) {
                    return;
                }
                self.flow.stacks.insert_full(stack).0 as u32
            }
        };
        let to = self.visit(self.program.edge(edge).to, stack);
        if to != NONE {
            self.flow.moves.push(Move { from, to, edge, exit });
        }
    }

    fn allow_repeats(&mut self, repeats: usize) -> bool {
        self.flow.max_repeats = self.flow.max_repeats.max(repeats.min(MAX_REPEATS));
        self.insist(repeats <= MAX_REPEATS)
    }

    fn leave(&mut self, point: Point) -> Result<(), EdgeId> {
        let (program, loc) = (self.program, self.flow.loc(point));
        if program.is_exit(loc) {
            let inst = program.inst_at(loc) as usize;
            self.flow.exits[inst].push(point);
            for (caller, edge) in self.callers[inst].clone() {
                self.resume(caller, edge, point);
            }
        }
        for id in program.outgoing(loc) {
            self.current = id;
            match program.edge(id).kind {
                Kind::Nop | Kind::Join(_) => self.advance(point, id, NONE, None),
                Kind::Spawn(child, _) => {
                    self.spawned.push(child);
                    self.visit(program.entry(child), 0);
                    self.advance(point, id, NONE, None);
                }
                Kind::Acquire(key, mode) => {
                    let mut stack = self.flow.stack(point).clone();
                    if stack.acquire(Held { key, mode, via: id, source: id }) {
                        self.advance(point, id, NONE, Some(stack));
                    }
                }
                Kind::Release(key) => {
                    let stack = self.release(point, id, &[key], id);
                    self.advance(point, id, NONE, Some(stack));
                }
                Kind::Call(callee) => {
                    self.visit(program.entry(callee), 0);
                    self.callers[callee as usize].push((point, id));
                    for demand in self.flow.demands[callee as usize].clone() {
                        self.meet(point, id, &demand)?;
                    }
                    for exit in 0..self.flow.exits[callee as usize].len() {
                        self.resume(point, id, self.flow.exits[callee as usize][exit]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Releases `keys` in the step `edge`; the last of them is the work of the `rel` `release`.
    fn release(&mut self, point: Point, edge: EdgeId, keys: &[Key], release: EdgeId) -> Stack {
        let mut stack = self.flow.stack(point).clone();
        let (mut in_order, mut demanded) = (true, false);
        for &key in keys {
            let before = stack.released.len();
            in_order = stack.release(key);
            demanded = stack.released.len() > before;
        }
        if !in_order {
            self.flow.crossing.get_or_insert(Crossing { point, edge, release });
        }
        let inst = self.program.edge(edge).inst;
        if demanded
            && self.allow_repeats(keys.last().map_or(0, |&key| stack.count_released(key)))
            && self.known_demands.insert((inst, stack.released.clone()))
            && (self.flow.demands[inst as usize].is_empty() || self.afford(8))
        {
            let demand = Demand { keys: stack.released.clone(), last_release: release };
            self.later.push_back(Task::Demand(inst, demand));
        }
        stack
    }

    fn publish(&mut self, inst: InstId, demand: Demand) -> Result<(), EdgeId> {
        for (caller, edge) in self.callers[inst as usize].clone() {
            self.meet(caller, edge, &demand)?;
        }
        self.flow.demands[inst as usize].push(demand);
        Ok(())
    }

    fn meet(&mut self, caller: Point, edge: EdgeId, demand: &Demand) -> Result<(), EdgeId> {
        let outer = demand.keys.iter().map(|&key| self.program.outer_key(edge, key));
        let keys: SmallVec<[Key; 2]> = outer.collect();
        if matches!(keys.last(), Some(Key::Fresh(_))) {
            return Err(demand.last_release);
        }
        self.release(caller, edge, &keys, demand.last_release);
        Ok(())
    }

    fn resume(&mut self, caller: Point, edge: EdgeId, exit: Point) {
        let later = |point| point as usize >= self.program.loc_count();
        if (later(caller) || later(exit)) && !self.afford(1) {
            return;
        }
        if self.flow.is_neutral(exit) {
            return self.advance(caller, edge, exit, None);
        }
        let (mut stack, effect) = (self.flow.stack(caller).clone(), self.flow.stack(exit));
        for &key in &effect.released {
            stack.release(self.program.outer_key(edge, key));
        }
        let acquired = effect.held.iter().all(|&held| {
            let key = self.program.outer_key(edge, held.key);
            stack.acquire(Held { key, via: edge, ..held })
        });
        if acquired {
            self.advance(caller, edge, exit, Some(stack));
        }
    }
}
