//! Solves Horn clauses under nested fixpoints.
//!
//! A derivation may be infinite only through *ticks*, and on each infinite branch the highest
//! priority among the ticks that recur must be even. With one priority this is a Büchi game.

use std::collections::VecDeque;

use super::board::Assumption;
use crate::Reason;
use crate::budget::Meter;
use crate::graph::{Lists, NONE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Done,
    Blocked,
    /// The process has nothing left to show.
    Free,
    Assumed(Assumption),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Rule {
    End(Ending),
    /// Along this edge of the slice.
    Step(u32),
    /// With its priority.
    Tick(u8),
    /// A child's guesses at birth, or the start of a path.
    Begin,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Clause {
    pub head: u32,
    pub rule: Rule,
    /// The rest of the run; for a path, the part before the step. May be `NONE`.
    pub along: u32,
    /// The child, or the path through the callee. May be `NONE`.
    pub inner: u32,
}

impl Clause {
    fn premises(&self) -> impl Iterator<Item = u32> + Clone + use<> {
        let counted = !matches!(self.rule, Rule::Tick(_));
        [self.along, self.inner].into_iter().filter(move |&fact| counted && fact != NONE)
    }
}

/// For each fact, the clause that derives it, or `NONE` if it is false.
pub(crate) type Strategy = Vec<u32>;

pub(super) struct Solver<'c> {
    clauses: &'c [Clause],
    facts: usize,
    watchers: Lists<u32>,
    premise_counts: Vec<u8>,
    with_assumptions: bool,
    /// For each priority, the facts that its ticks may lead to.
    targets: Vec<Vec<bool>>,
}

impl<'c> Solver<'c> {
    pub fn new(clauses: &'c [Clause], facts: usize, with_assumptions: bool) -> Self {
        let watches = clauses.iter().zip(0..).flat_map(|(c, id)| c.premises().map(move |p| (p, id)));
        let priorities = clauses.iter().map(|clause| match clause.rule {
            Rule::Tick(priority) => usize::from(priority) + 1,
            _ => 0,
        });
        Solver {
            clauses,
            facts,
            watchers: Lists::new(facts, watches),
            premise_counts: clauses.iter().map(|clause| clause.premises().count() as u8).collect(),
            with_assumptions,
            targets: vec![Vec::new(); priorities.max().unwrap_or(0)],
        }
    }

    pub fn solve(mut self, root: u32, meter: &mut Meter) -> Result<Option<Strategy>, Reason> {
        let strategy = self.fixpoint(self.targets.len(), Some(root), meter)?;
        Ok(Some(strategy).filter(|strategy| strategy[root as usize] != NONE))
    }

    /// Solves for the lowest `levels` priorities. May stop early once `root` is decided.
    fn fixpoint(&mut self, levels: usize, root: Option<u32>, meter: &mut Meter) -> Result<Strategy, Reason> {
        let Some(priority) = levels.checked_sub(1) else {
            meter.spend(1 + self.clauses.len() / 8)?;
            return Ok(self.propagate());
        };
        let greatest = priority % 2 == 0;
        self.targets[priority] = vec![greatest; self.facts];
        let mut strategy = vec![NONE; self.facts];
        loop {
            let round = self.fixpoint(priority, None, meter)?;
            let truths: Vec<bool> = round.iter().map(|&clause| clause != NONE).collect();
            // Under a least fixpoint a fact keeps its first reason, so that odd ticks make progress.
            for (kept, new) in strategy.iter_mut().zip(round) {
                if greatest || *kept == NONE {
                    *kept = new;
                }
            }
            let is_decided = root.is_some_and(|root| truths[root as usize] != greatest);
            if is_decided || truths == self.targets[priority] {
                return Ok(strategy);
            }
            self.targets[priority] = truths;
        }
    }

    /// Unit propagation. Prefers finite derivations to ticks, and both to assumptions.
    fn propagate(&self) -> Strategy {
        let mut strategy = vec![NONE; self.facts];
        let mut missing = self.premise_counts.clone();
        let mut axioms: [Vec<u32>; 3] = Default::default();
        for (clause, id) in self.clauses.iter().zip(0..).filter(|&(_, id)| missing[id as usize] == 0) {
            match clause.rule {
                Rule::End(Ending::Assumed(_)) => axioms[2].extend(self.with_assumptions.then_some(id)),
                Rule::Tick(priority) => {
                    let leads_on = self.targets[usize::from(priority)][clause.along as usize];
                    axioms[1].extend(leads_on.then_some(id));
                }
                _ => axioms[0].push(id),
            }
        }
        for mut ready in axioms.map(VecDeque::from) {
            while let Some(id) = ready.pop_front() {
                let head = self.clauses[id as usize].head;
                if strategy[head as usize] != NONE {
                    continue;
                }
                strategy[head as usize] = id;
                for &watcher in self.watchers.of(head) {
                    missing[watcher as usize] -= 1;
                    ready.extend((missing[watcher as usize] == 0).then_some(watcher));
                }
            }
        }
        strategy
    }
}
