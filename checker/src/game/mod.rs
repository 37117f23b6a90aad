//! Decides whether a slice has a fair run that meets a specification, as a game on its limit tree.
//!
//! The one accepting move is the *tick*. Ticking infinitely often on every infinite path fulfils
//! each eventuality, releases each pending hold, and gives each kept lock a finite past.

mod board;
mod position;
mod solve;
mod spec;
mod starts;
mod tableau;

use std::collections::hash_map::Entry;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use board::{Assumption, Bar, Board, Halt};
pub(crate) use solve::{Clause, Ending, Rule, Strategy};
pub(crate) use spec::{ENDLESS, Spec};

use crate::budget::Meter;
use crate::graph::NONE;
use crate::holds::Clip;
use crate::slice::{SliceOp, Var};
use crate::{Mode, Reason};
use position::{Duties, Frame, Position, Role};
use spec::Next;
use tableau::{BLOCKED, DONE, Goals, Letter};

/// What a new position costs, in units of the budget; it is large.
const POSITION_COST: usize = 10;

/// Positions go by number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    /// A good subtree grows from the position.
    Win(u32),
    /// A returning frame gets from its entry to the position, and its children win.
    Path { entry: u32, at: u32 },
    /// For some guesses at its birth, the child of this number wins.
    Child(u32),
}

/// The calls that entered a returning frame at one position, and the exits found from there.
#[derive(Default)]
struct Callee {
    /// Each: the calling fact, its position after the step, and the slice's edge.
    callers: Vec<(u32, u32, u32)>,
    /// Path facts.
    exits: Vec<u32>,
}

pub(crate) struct Game<'a> {
    pub board: &'a Board<'a>,
    clip: Clip,
    positions: IndexSet<Position, FxBuildHasher>,
    facts: IndexSet<Fact, FxBuildHasher>,
    pub clauses: Vec<Clause>,
    callees: FxHashMap<u32, Callee>,
    /// By the child's position before its guesses; `NONE` if it cannot win.
    children: FxHashMap<(Position, u32), u32>,
    nexts: FxHashMap<(Goals, Letter, bool), Rc<[Next]>>,
    /// The fact that the whole run depends on; `NONE` if it is false outright.
    pub root: u32,
}

impl<'a> Game<'a> {
    /// Explores every position that can be reached.
    pub fn new(board: &'a Board<'a>, meter: &mut Meter) -> Result<Self, Reason> {
        let mut game = Game {
            board,
            clip: Clip::new(board.view.flow.max_repeats),
            positions: IndexSet::default(),
            facts: IndexSet::default(),
            clauses: Vec::new(),
            callees: FxHashMap::default(),
            children: FxHashMap::default(),
            nexts: FxHashMap::default(),
            root: NONE,
        };
        let outside = Position { tokens: board.spec.tokens, ..Position::default() };
        game.root = game.child(&outside, &board.slice.root, meter)?;
        let mut next = 0;
        while next < game.facts.len() {
            let before = game.clauses.len();
            game.explore(next as u32, meter)?;
            meter.spend(POSITION_COST + 2 * (game.clauses.len() - before))?;
            next += 1;
        }
        Ok(game)
    }

    pub fn solve(&self, with_assumptions: bool, meter: &mut Meter) -> Result<Option<Strategy>, Reason> {
        if self.root == NONE {
            return Ok(None);
        }
        solve::Solver::new(&self.clauses, self.facts.len(), with_assumptions).solve(self.root, meter)
    }

    pub fn has_assumptions(&self) -> bool {
        self.clauses.iter().any(|clause| matches!(clause.rule, Rule::End(Ending::Assumed(_))))
    }

    fn position(&self, fact: u32) -> &Position {
        match self.facts[fact as usize] {
            Fact::Win(at) | Fact::Path { at, .. } => &self.positions[at as usize],
            Fact::Child(_) => unreachable!("a child has no position before its guesses"),
        }
    }

    /// The slice's state at a fact, and the automaton's if there is one.
    pub fn states_at(&self, fact: u32) -> (u32, Option<usize>) {
        let position = self.position(fact);
        (position.state, self.board.spec.is_automaton().then_some(position.goals as usize))
    }

    fn intern(&mut self, position: Position) -> u32 {
        self.positions.insert_full(position).0 as u32
    }

    fn fact(&mut self, fact: Fact) -> u32 {
        self.facts.insert_full(fact).0 as u32
    }

    fn win(&mut self, position: Position) -> u32 {
        let at = self.intern(position);
        self.fact(Fact::Win(at))
    }

    fn add(&mut self, head: u32, rule: Rule, along: u32, inner: u32) {
        self.clauses.push(Clause { head, rule, along, inner });
    }

    /// Whether the debts and tokens can still be discharged below the position.
    fn is_viable(&self, position: &Position) -> bool {
        let (keeps, tokens) = self.board.prospects[position.state as usize];
        position.owed & !keeps.agreed(position.fates) == 0 && position.tokens & !tokens == 0
    }

    fn can_follow(&self, source: u32, target: &Position) -> bool {
        matches!(self.facts[source as usize], Fact::Path { .. }) || self.is_viable(target)
    }

    /// Records a step along `edge` from the fact `source` to `target`.
    fn link(&mut self, source: u32, edge: u32, target: Position, inner: u32) {
        if let Fact::Path { entry, .. } = self.facts[source as usize] {
            let at = self.intern(target);
            let head = self.fact(Fact::Path { entry, at });
            self.add(head, Rule::Step(edge), source, inner);
        } else if self.is_viable(&target) {
            let along = self.win(target);
            self.add(source, Rule::Step(edge), along, inner);
        }
    }

    fn explore(&mut self, fact: u32, meter: &mut Meter) -> Result<(), Reason> {
        let (board, kind) = (self.board, self.facts[fact as usize]);
        if matches!(kind, Fact::Child(_)) {
            return Ok(());
        }
        let here = self.position(fact).clone();
        if let Fact::Path { entry, .. } = kind {
            if board.slice.states[here.state as usize].is_exit {
                let callee = self.callees.entry(entry).or_default();
                callee.exits.push(fact);
                for caller in callee.callers.clone() {
                    self.resume(caller, fact);
                }
            }
        } else if self.is_free(&here) {
            self.add(fact, Rule::End(Ending::Free), NONE, NONE);
            return Ok(());
        } else {
            for ending in self.endings(&here)? {
                self.add(fact, Rule::End(ending), NONE, NONE);
            }
            if let Some(ticked) = self.tick(&here) {
                let along = self.win(ticked);
                self.add(fact, Rule::Tick(here.priority), along, NONE);
            }
        }
        for (id, edge) in board.slice.outgoing(here.state) {
            let spawns = matches!(edge.op, SliceOp::Spawn(..));
            let key = (here.goals, board.letters[id as usize], spawns);
            let nexts = match self.nexts.entry(key) {
                Entry::Occupied(known) => Rc::clone(known.get()),
                Entry::Vacant(slot) => Rc::clone(slot.insert(board.spec.nexts(key.0, key.1, key.2)?.into())),
            };
            for &next in nexts.iter() {
                let mut after = Position { state: edge.to, goals: next.goals, ..here.clone() };
                after.duties.untils &= next.late;
                after.duties.step = false;
                after.duties.spawn &= !spawns;
                after.priority = after.priority.max(next.priority);
                after.progressed |= board.progress[id as usize];
                self.step(fact, id, after, next.child, meter)?;
            }
        }
        Ok(())
    }

    fn is_free(&self, here: &Position) -> bool {
        self.board.free_stops && here.is_settled() && (here.goals, here.role, here.is_keeper) == (0, Role::Any, false)
    }

    fn endings(&self, here: &Position) -> Result<Vec<Ending>, Reason> {
        let (spec, state) = (self.board.spec, &self.board.slice.states[here.state as usize]);
        let mut endings = Vec::new();
        if !here.is_settled() {
            return Ok(endings);
        }
        if state.is_exit {
            let exits = here.frame == Frame::Bottom && here.role != Role::Stuck;
            endings.extend((exits && spec.can_end(here.goals, DONE)).then_some(Ending::Done));
        }
        if here.role == Role::Joined {
            return Ok(endings);
        }
        let halt = &self.board.halts[here.state as usize];
        let is_barred = |bar: &Bar, assume: bool| match *bar {
            Bar::Lock(var, mode) => here.fates.conflicts_with(var, mode),
            Bar::Join { group, assumable } => {
                (assume && assumable) || group.is_some_and(|group| here.groups.stuck & 1 << group != 0)
            }
            Bar::Assumed => assume,
        };
        if !halt.bars.is_empty() && spec.can_end(here.goals, BLOCKED) {
            if halt.bars.iter().all(|bar| is_barred(bar, false)) {
                endings.push(Ending::Blocked);
            } else if halt.bars.iter().all(|bar| is_barred(bar, true)) {
                endings.push(Ending::Assumed(Assumption::Waits(state.loc)));
            }
        }
        for &call in &halt.calls {
            let fits = match call {
                Assumption::RunsInside(_) => spec.can_end(here.goals, 0),
                _ => spec.can_end_later(here.goals, BLOCKED)?,
            };
            endings.extend(fits.then_some(Ending::Assumed(call)));
        }
        Ok(endings)
    }

    fn tick(&self, here: &Position) -> Option<Position> {
        let spec = self.board.spec;
        // Were a joined child allowed to tick, an infinite regress of joins would pass.
        let may_tick = self.board.heads[here.state as usize]
            && here.role != Role::Joined
            && here.duties == Duties::default()
            && here.tokens & !ENDLESS == 0
            && (spec.assuming.is_none() || here.progressed);
        let mut ticked = may_tick.then(|| here.clone())?.close(here.barrier.into())?;
        ticked.barrier = ticked.order.len() as u8;
        ticked.duties =
            Duties { untils: Goals::MAX, releases: here.holds.pending_vars(), step: true, spawn: here.tokens != 0 };
        (ticked.priority, ticked.progressed, ticked.spawns_barred) = (0, false, spec.finite);
        Some(ticked)
    }

    fn step(
        &mut self,
        fact: u32,
        edge: u32,
        mut after: Position,
        child_goals: Goals,
        meter: &mut Meter,
    ) -> Result<(), Reason> {
        match self.board.slice.edges[edge as usize].op {
            SliceOp::Join(group) if !after.groups.can_pass(group) => {}
            SliceOp::Pass | SliceOp::Join(_) => self.link(fact, edge, after, NONE),
            SliceOp::Acquire(var, mode) => self.acquire(fact, edge, after, var, mode),
            SliceOp::Release(var) => {
                if let Some(holds) = after.holds.release(var) {
                    after.holds = holds;
                    after.zero(u32::from(holds.pending(var) == 0) << var);
                    self.link(fact, edge, after, NONE);
                }
            }
            SliceOp::Spawn(..) if after.spawns_barred => {}
            SliceOp::Spawn(ref start, group) => {
                let child = Position { goals: child_goals, ..after.clone() };
                self.spawn(fact, edge, &after, (&child, start, group), meter)?;
            }
            SliceOp::Call(ref start) => self.call(fact, edge, after, start, meter)?,
        }
        Ok(())
    }

    fn acquire(&mut self, fact: u32, edge: u32, after: Position, var: Var, mode: Mode) {
        let place = after.order.iter().position(|&open| open == var);
        if after.ban.conflicts_with(var, mode) || (after.fates.conflicts_with(var, mode) && place.is_none()) {
            return;
        }
        if let Some(holds) = after.holds.acquire(var, mode, false, self.clip) {
            self.link(fact, edge, Position { holds, ..after.clone() }, NONE);
        }
        let may_keep = self.board.keepable[edge as usize]
            && after.fates.has(var, mode)
            && (mode == Mode::Shared || after.owed & 1 << var != 0);
        if let Some(holds) = after.holds.acquire(var, mode, true, self.clip).filter(|_| may_keep) {
            let (owed, is_keeper) = (after.owed & !(1 << var), self.board.free_stops);
            let keeper = Position { holds, owed, is_keeper, ..after };
            if let Some(keeper) = keeper.close(place.map_or(0, |place| place + 1)) {
                self.link(fact, edge, keeper, NONE);
            }
        }
    }
}
