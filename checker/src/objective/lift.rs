//! Turns a winning strategy into the runs of the processes in the whole model.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::complete::{complete, stay, stop_at_joins};
use super::hangs::Hangs;
use crate::analysis::{EdgeId, InstId, Kind, View};
use crate::budget::Meter;
use crate::game::{Assumption, Clause, Ending, Game, Rule, Strategy};
use crate::graph::NONE;
use crate::order::Wants;
use crate::run::{Lasso, Plan, PlannedStep};
use crate::slice::SliceOp;
use crate::{Reason, RunEnd};

/// Where a process's run comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Fact(u32),
    /// The slice left the process out, so any run of this instance will do.
    Any(InstId),
}

pub(super) struct Lifter<'a> {
    game: &'a Game<'a>,
    strategy: &'a Strategy,
    view: View<'a>,
    sources: IndexSet<Source, FxBuildHasher>,
}

impl<'a> Lifter<'a> {
    pub fn new(game: &'a Game<'a>, strategy: &'a Strategy) -> Self {
        Lifter { game, strategy, view: game.board.view, sources: IndexSet::default() }
    }

    fn clause(&self, fact: u32) -> Clause {
        self.game.clauses[self.strategy[fact as usize] as usize]
    }

    /// What the strategy assumes, and the instances that it passes through.
    pub fn assumptions(&self) -> (Vec<Assumption>, FixedBitSet) {
        let (slice, program) = (self.game.board.slice, self.view.program);
        let mut insts = FixedBitSet::with_capacity(program.insts.len());
        let mut assumptions = Vec::new();
        crate::graph::closure(self.strategy.len(), [self.game.root], |fact| {
            let clause = self.clause(fact);
            match clause.rule {
                Rule::End(Ending::Assumed(assumption)) => assumptions.push(assumption),
                Rule::Step(edge) => {
                    let started = program.edge(slice.edges[edge as usize].edge).started();
                    let entered = !matches!(slice.edges[edge as usize].op, SliceOp::Pass);
                    insts.extend(started.filter(|_| entered).map(|inst| inst as usize));
                }
                _ => {}
            }
            [clause.along, clause.inner].into_iter().filter(|&fact| fact != NONE)
        });
        (assumptions, insts)
    }

    /// `None` if a process that the game left unfinished has no evident way to go on.
    pub fn lift(mut self, hangs: &Hangs, wants: &Wants, meter: &mut Meter) -> Result<Option<Vec<Lasso>>, Reason> {
        self.sources.insert(Source::Fact(self.clause(self.game.root).along));
        let mut lassos = Vec::new();
        while let Some(&source) = self.sources.get_index(lassos.len()) {
            let (mut lasso, is_whole) = match source {
                Source::Fact(fact) => self.follow(fact, meter)?,
                Source::Any(inst) => (Lasso::new(inst), false),
            };
            if !is_whole && !complete(self.view, hangs, wants, &mut lasso, meter)? {
                return Ok(None);
            }
            for step in lasso.steps.iter_mut().filter(|step| step.child.is_none()) {
                if let Kind::Spawn(child, _) = self.view.program.edge(step.edge).kind {
                    step.child = Some(self.sources.insert_full(Source::Any(child)).0);
                }
            }
            lassos.push(lasso);
        }
        stop_at_joins(self.view, &mut lassos);
        Ok(Some(lassos))
    }

    /// The run from a winning position, and whether the game saw it to its end.
    fn follow(&mut self, mut fact: u32, meter: &mut Meter) -> Result<(Lasso, bool), Reason> {
        let slice = self.game.board.slice;
        let entry = slice.states[self.game.states_at(fact).0 as usize].loc;
        let mut lasso = Lasso::new(self.view.program.inst_at(entry));
        let mut seen = FxHashMap::default();
        loop {
            let clause = self.clause(fact);
            let end = match (seen.insert(fact, lasso.steps.len()), clause.rule) {
                (Some(start), _) => RunEnd::Loop(start),
                (_, Rule::End(Ending::Done)) => RunEnd::Done,
                (_, Rule::End(Ending::Blocked)) => RunEnd::Blocked,
                (_, Rule::End(_)) => return Ok((lasso, false)),
                _ => {
                    self.append(fact, clause, &mut lasso, meter)?;
                    fact = clause.along;
                    continue;
                }
            };
            lasso.end = end;
            lasso.automaton_states.extend(self.game.states_at(fact).1);
            return Ok((lasso, true));
        }
    }

    /// Appends the step that `clause` takes from the fact `from`, with all inside it.
    fn append(&mut self, from: u32, clause: Clause, lasso: &mut Lasso, meter: &mut Meter) -> Result<(), Reason> {
        enum Task {
            Path(u32),
            Step(u32, Clause),
        }
        let slice = self.game.board.slice;
        let mut tasks = vec![Task::Step(from, clause)];
        while let Some(task) = tasks.pop() {
            meter.spend(1)?;
            let (from, clause) = match task {
                Task::Step(from, clause) => (from, clause),
                Task::Path(fact) => {
                    let last = self.clause(fact);
                    if last.along != NONE {
                        tasks.extend([Task::Step(last.along, last), Task::Path(last.along)]);
                    }
                    continue;
                }
            };
            let Rule::Step(id) = clause.rule else {
                continue;
            };
            let edge = slice.edges[id as usize].edge;
            lasso.automaton_states.extend(self.game.states_at(from).1);
            match slice.edges[id as usize].op {
                SliceOp::Call(_) => {
                    lasso.steps.push(PlannedStep { edge, child: None });
                    tasks.extend((clause.inner != NONE).then_some(Task::Path(clause.inner)));
                }
                SliceOp::Spawn(..) => {
                    let born = Source::Fact(self.clause(clause.inner).along);
                    lasso.steps.push(PlannedStep { edge, child: Some(self.sources.insert_full(born).0) });
                }
                _ => {
                    for blank in std::iter::once(edge).chain(slice.skipped(self.view, id)) {
                        Plan::step_over(self.view, blank, &mut lasso.steps, meter)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The runs of a plan. Its actors go round a loop if they stand before one of `rounds`, and
/// otherwise wait for ever. All other processes are completed.
pub(super) fn lift_plan(
    view: View,
    plan: Plan,
    rounds: &[EdgeId],
    hangs: &Hangs,
    wants: &Wants,
    meter: &mut Meter,
) -> Result<Option<Vec<Lasso>>, Reason> {
    let program = view.program;
    let mut lassos = Vec::from_iter(plan.processes.into_iter().map(|steps| Lasso { steps, ..Lasso::new(0) }));
    let (planned, mut others, mut next) = (lassos.len(), FxHashMap::default(), 0);
    while next < lassos.len() {
        let mut lasso = lassos[next].clone();
        let starts_others = lasso.steps.iter().any(|step| step.child.is_some());
        if next < planned && !starts_others {
            if !stay(view, rounds, &mut lasso, meter)? {
                return Ok(None);
            }
        } else if !complete(view, hangs, wants, &mut lasso, meter)? {
            return Ok(None);
        }
        for step in &mut lasso.steps {
            if let Kind::Spawn(inst, _) = program.edge(step.edge).kind {
                let child = *step.child.get_or_insert_with(|| {
                    *others.entry(inst).or_insert_with(|| {
                        lassos.push(Lasso::new(inst));
                        lassos.len() - 1
                    })
                });
                lassos[child].inst = inst;
            }
        }
        lassos[next] = lasso;
        next += 1;
    }
    stop_at_joins(view, &mut lassos);
    Ok(Some(lassos))
}
