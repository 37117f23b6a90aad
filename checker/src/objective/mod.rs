//! Decides objectives by playing the game on slices that grow on demand.
//!
//! The first slice tracks no lock, and *assumes* that a process can wait or run for ever wherever
//! the static analysis cannot rule that out. If even so there is no run, there is none in the
//! model. Otherwise the slice takes in what the winning strategy assumed, until one needs nothing.

mod complete;
mod explain;
mod gated;
mod hangs;
mod lift;
mod obvious;
mod scope;

use fixedbitset::FixedBitSet;

pub(crate) use hangs::Hangs;

use crate::analysis::{EdgeId, InstId, Kind};
use crate::budget::Meter;
use crate::game::{Assumption, ENDLESS, Game, Spec};
use crate::graph::Lists;
use crate::order::Order;
use crate::refine::{Detail, Solver};
use crate::run::{Obstacle, check_tree};
use crate::slice::Slice;
use crate::survey::{Candidate, direct_plan};
use crate::{Label, Query, Reason, Tree};
use explain::Story;
use hangs::is_call;
use lift::{Lifter, lift_plan};
use scope::{Rigour, Scope};

/// For each of the first rounds, how many places the story behind its assumptions may use.
const STORY_BREADTHS: [usize; 3] = [1, 3, 3];

/// The game is factorial in the locks that are kept, and quick up to this many.
const EASY_LOCKS: usize = 4;

/// How often a story's slice is widened before the story is given up.
const MAX_STORY_ROUNDS: usize = 6;

pub(crate) struct Referee<'a> {
    pub solver: Solver<'a>,
    pub order: &'a Order<'a>,
    pub hangs: &'a Hangs,
    /// The deadlocks that a survey found.
    pub deadlocks: &'a [Candidate],
    /// The edges with each label.
    pub labelled: &'a Lists<EdgeId>,
    pub query: &'a Query,
    /// Otherwise the game gets the whole model, and may keep or wait for any lock.
    pub slices: bool,
}

#[derive(Clone)]
struct Attempt {
    route: FixedBitSet,
    callees: FixedBitSet,
    detail: Detail,
    rigour: Rigour,
}

enum Round {
    Won(Box<Tree>),
    Lost,
    /// Won only with these assumptions, in these instances.
    Assumes(Vec<Assumption>, FixedBitSet),
    /// Won on the slice, but that is no run of the model.
    Spurious(Option<Obstacle>),
}

impl Referee<'_> {
    pub fn decide(&self, spec: &Spec, meter: &mut Meter) -> Result<Option<Tree>, Reason> {
        if self.slices
            && !spec.is_automaton()
            && let Ok(Some(tree)) = meter.share(meter.left() / 8, |meter| self.obvious_run(spec, meter))
        {
            return Ok(Some(tree));
        }
        let mut attempt = self.first_attempt(spec);
        let mut breadths = STORY_BREADTHS.into_iter();
        loop {
            match self.play(spec, &attempt, meter)? {
                Round::Won(tree) => return Ok(Some(*tree)),
                Round::Lost => return Ok(None),
                Round::Spurious(obstacle) => {
                    if !attempt.widen(obstacle, Rigour::WholeTree)? {
                        return Err(Reason::NoReplay);
                    }
                }
                Round::Assumes(assumptions, insts) => {
                    let breadth = breadths.next();
                    if let Some(breadth) = breadth.filter(|_| attempt.rigour < Rigour::WholeTree) {
                        let story = self.story(&attempt, &assumptions, insts, breadth);
                        if story.detail.tracked.len() > EASY_LOCKS
                            && let Some(tree) = self.try_deadlocks(&story.detail, meter)
                        {
                            return Ok(Some(tree));
                        }
                        let tell = |meter: &mut Meter| self.try_story(spec, story, meter);
                        if let Ok(Some(tree)) = meter.share(meter.left() / 8, tell) {
                            return Ok(Some(tree));
                        }
                    }
                    self.take_in(&mut attempt, &assumptions, breadth.is_none());
                }
            }
            let keepers = attempt.detail.tracked.iter().flat_map(|&site| self.hangs.keepers(site));
            let view = self.solver.view;
            let insts = keepers.map(|keeper| view.program.inst_at(view.flow.loc(keeper.point)));
            attempt.route |= view.ancestors(insts, |_| true);
        }
    }

    fn insts_with(&self, labels: &[Label]) -> Vec<InstId> {
        let view = self.solver.view;
        let edges = labels.iter().flat_map(|label| self.labelled.of(label.0));
        edges.filter(|&&id| view.can_take(id)).map(|&id| view.program.edge(id).inst).collect()
    }

    /// Keeps the processes that can claim a token, and the calls that have a label inside.
    fn first_attempt(&self, spec: &Spec) -> Attempt {
        let (view, program) = (self.solver.view, self.solver.view.program);
        let mut callees = view.ancestors(self.insts_with(spec.labels()), is_call);
        let claims = |inst: InstId| {
            let proc = program.inst(inst).proc;
            let mut atoms = spec.atoms.iter().filter(|a| a.token != 0 && a.proc.is_none_or(|p| p == proc));
            spec.tokens & ENDLESS != 0 || atoms.any(|atom| callees[inst as usize] || atom.needs_no_label)
        };
        let is_spawn = |&id: &EdgeId| matches!(program.edge(id).kind, Kind::Spawn(..)) && view.can_take(id);
        let claimants = (0..program.insts.len() as InstId).filter(|&inst| claims(inst));
        let claimants = claimants.filter(|&inst| program.starters.of(inst).iter().any(is_spawn));
        let route = view.ancestors(claimants, |_| true);
        callees |= &self.hangs.passes_and_returns;
        let rigour = if spec.is_automaton() || !self.slices { Rigour::WholeTree } else { Rigour::FreeStops };
        let detail = if self.slices { Detail::default() } else { Detail::everything(program) };
        Attempt { route, callees, detail, rigour }
    }

    fn play(&self, spec: &Spec, attempt: &Attempt, meter: &mut Meter) -> Result<Round, Reason> {
        let Solver { view, wants, avoided } = self.solver;
        let Attempt { route, callees, detail, rigour } = attempt;
        let (hangs, awaited) = (self.hangs, detail.entered(view, wants));
        let scope =
            Scope { view, wants, hangs, spec, detail, rigour: *rigour, route, callees, awaited, prunes: self.slices };
        let mut slice = Slice::new(view, &scope, meter)?;
        slice.trim_arguments();
        let board = scope.board(&slice);
        let game = Game::new(&board, meter)?;
        let Some(strategy) = game.solve(false, meter)? else {
            let strategy = if game.has_assumptions() { game.solve(true, meter)? } else { None };
            return Ok(strategy.map_or(Round::Lost, |strategy| {
                let (assumptions, insts) = Lifter::new(&game, &strategy).assumptions();
                Round::Assumes(assumptions, insts)
            }));
        };
        let Some(lassos) = Lifter::new(&game, &strategy).lift(hangs, wants, meter)? else {
            return Ok(Round::Spurious(None));
        };
        Ok(match check_tree(view, &lassos, self.query, avoided, meter) {
            Ok(tree) => Round::Won(Box::new(tree)),
            Err(Obstacle::Failed(Reason::NoReplay)) => Round::Spurious(None),
            Err(obstacle) => Round::Spurious(Some(obstacle)),
        })
    }

    fn story(&self, base: &Attempt, assumptions: &[Assumption], insts: FixedBitSet, breadth: usize) -> Attempt {
        let (sites, mut route) = Story::of(assumptions, self.order, self.hangs, self.deadlocks, breadth);
        route |= insts;
        let mut detail = base.detail.clone();
        detail.track(&sites);
        Attempt { route, detail, ..base.clone() }
    }

    /// Sees whether a known deadlock among the tracked locks is a witness as it stands.
    fn try_deadlocks(&self, detail: &Detail, meter: &mut Meter) -> Option<Tree> {
        let Solver { view, wants, avoided } = self.solver;
        let is_told = |found: &&Candidate| {
            let mut sites = found.question.needable.iter();
            !found.approaches.is_empty() && sites.all(|site| detail.tracked.binary_search(site).is_ok())
        };
        self.deadlocks.iter().filter(is_told).find_map(|found| {
            let plan = direct_plan(view, &found.approaches, meter).ok()?;
            let lassos = lift_plan(view, plan, &[], self.hangs, wants, meter).ok()??;
            check_tree(view, &lassos, self.query, avoided, meter).ok()
        })
    }

    /// Looks for a witness within a story's few instances. Finding none proves nothing.
    fn try_story(&self, spec: &Spec, mut story: Attempt, meter: &mut Meter) -> Result<Option<Tree>, Reason> {
        for _ in 0..MAX_STORY_ROUNDS {
            match self.play(spec, &story, meter)? {
                Round::Won(tree) => return Ok(Some(*tree)),
                Round::Lost => break,
                Round::Spurious(obstacle) => {
                    if !story.widen(obstacle, Rigour::WholeProcesses)? {
                        break;
                    }
                }
                Round::Assumes(assumptions, _) => {
                    story = self.story(&story, &assumptions, story.route.clone(), 1);
                }
            }
        }
        Ok(None)
    }

    /// Widens the attempt so that it has no need of these assumptions.
    fn take_in(&self, attempt: &mut Attempt, assumptions: &[Assumption], wholesale: bool) {
        let (program, wants) = (self.solver.view.program, self.solver.wants);
        for &assumption in assumptions {
            let edges = match assumption {
                Assumption::Waits(loc) => program.outgoing(loc),
                Assumption::WaitsInside(call) | Assumption::RunsInside(call) => call..call + 1,
            };
            for edge in edges.map(|id| program.edge(id)) {
                match edge.kind {
                    Kind::Acquire(key, _) => _ = attempt.detail.track(&[program.site(edge.inst, key)]),
                    Kind::Call(_) if wholesale => attempt.callees |= &self.hangs.runs | &self.hangs.waits,
                    Kind::Call(callee) => attempt.callees.insert(callee as usize),
                    Kind::Join(group) => {
                        attempt.route.extend(wants.children(program, group).map(|(_, child)| child as usize));
                    }
                    _ => {}
                }
            }
        }
    }
}

impl Attempt {
    /// Returns false if there is nothing left to add.
    fn widen(&mut self, obstacle: Option<Obstacle>, limit: Rigour) -> Result<bool, Reason> {
        let (blocking, contended) = match obstacle {
            Some(Obstacle::Failed(reason)) => return Err(reason),
            Some(Obstacle::Locks { blocking, contended }) => (blocking, contended),
            Some(Obstacle::Join) | None => Default::default(),
        };
        if self.detail.track(&blocking) || (!blocking.is_empty() && !std::mem::replace(&mut self.detail.deep, true)) {
            return Ok(true);
        }
        if self.rigour < limit {
            let is_first = self.rigour == Rigour::FreeStops;
            self.rigour = if is_first { Rigour::WholeProcesses } else { Rigour::WholeTree };
            return Ok(true);
        }
        Ok(self.detail.track(&contended))
    }
}
