//! One tier of a survey: deciding its candidates, and keeping the results.

use std::collections::BTreeMap;

use super::candidate::{Candidate, Part};
use super::cycles::Cycles;
use super::families::Families;
use super::ledger::Ledger;
use super::tangles::{knotted_parts, split_links};
use super::{Cause, Undecided};
use crate::analysis::{Key, Kind, Site};
use crate::budget::Meter;
use crate::order::{Holding, Leak, Order, Want, Wants};
use crate::refine::{Detail, Mark, Outcome, Question, Solver};
use crate::{LockName, Mode, Reason};

/// A cycle of this many processes is long.
const LONG_CYCLE: usize = 4;
const MAX_WAYS: u64 = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Found,
    Refuted,
    Open,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Full,
    /// Long cycles are left open in a part of the order graph that has a short deadlock.
    Sampling,
    /// Once there is any deadlock, candidates get little time, and long cycles share no edge.
    Cursory,
}

pub(crate) struct Round<'a, 's> {
    pub order: &'a Order<'a>,
    pub solver: Solver<'a>,
    pub families: &'a Families,
    pub ledger: &'s mut Ledger,
    pub effort: Effort,
}

impl Round<'_, '_> {
    pub fn run(mut self) {
        self.ledger.spare = self.ledger.per_candidate / 16;
        self.self_waits();
        self.leaks();
        for part in knotted_parts(self.order, &self.order.links()) {
            if !self.is_satisfied() {
                let (graph, splits) = split_links(self.order, part);
                let known = self.ledger.undecided.len();
                Cycles::survey(&mut self, &graph, &splits);
                self.ledger.merge_undecided(known);
            }
        }
    }

    fn name(&self, site: Site) -> LockName {
        self.order.view.program.site_names[site as usize]
    }

    pub fn self_waits(&mut self) {
        let (order, view) = (self.order, self.order.view);
        let mut by_cause: BTreeMap<(u32, Want), Vec<Holding>> = BTreeMap::new();
        for site in 0..view.program.site_names.len() as Site {
            for holding in order.holdings.of(site).iter().filter(|h| self.can_name_its_lock(h)) {
                for mode in [Mode::Shared, Mode::Exclusive] {
                    let want = Wants::of(site, mode);
                    if mode.conflicts_with(holding.held.mode) && order.waits_for(holding, want) {
                        by_cause.entry((view.origin(holding.held.via), want)).or_default().push(*holding);
                    }
                }
            }
        }
        for ((origin, want), holdings) in by_cause {
            let site = Wants::resource(want);
            if self.is_known(&Cause::SelfWait { origin, lock: self.name(site) }, want) {
                continue;
            }
            if self.is_spent() {
                let candidate =
                    Candidate { parts: vec![Part::Hold(holdings, want)], wants: vec![want], ..Candidate::default() };
                self.leave_open(&candidate, Reason::Budget);
                continue;
            }
            let mut approaches = order.approaches(&holdings, want);
            approaches.truncate(1);
            if approaches.is_empty() {
                continue;
            }
            let sole_givers = Some((site, holdings.iter().map(|h| h.held.source).collect()));
            let parts = vec![Part::Hold(holdings, want)];
            let marks = parts[0].mark(view).into_iter().collect();
            let question = Question { marks, needable: vec![site], sole_givers, ..Question::default() };
            let candidate = Candidate { question, parts, approaches, reserve: Vec::new(), wants: vec![want] };
            self.settle(candidate, &mut Detail::default());
        }
    }

    /// Whether the step could wait for the very lock that is held, and not just one of its site.
    fn can_name_its_lock(&self, holding: &Holding) -> bool {
        let program = self.order.view.program;
        match (holding.held.key, program.edge(holding.step).kind) {
            (Key::Fresh(_), _) => false,
            (held, Kind::Acquire(wanted, _)) => held == wanted,
            (held, _) => program.inner_key(holding.step, held).is_some(),
        }
    }

    fn leaks(&mut self) {
        let (order, view) = (self.order, self.order.view);
        let mut by_cause: BTreeMap<(u32, Want), Vec<Leak>> = BTreeMap::new();
        for want in order.wanted.ones().map(|want| want as Want) {
            let parts = order.wants.parts(want);
            if parts.iter().all(|&part| order.leaks_against(part).next().is_some()) {
                for leak in order.leaks_against(parts.first().copied().unwrap_or(want)) {
                    by_cause.entry((view.origin(leak.held.source), want)).or_default().push(*leak);
                }
            }
        }
        for ((origin, want), leaks) in by_cause {
            let site = leaks[0].site;
            let is_waited_for = view.program.shared_sites[site as usize] && order.waiters(want).next().is_some();
            if !is_waited_for || self.is_known(&Cause::Leak { origin, lock: self.name(site) }, want) {
                continue;
            }
            let alternatives = order.wants.parts(want);
            let wants: Vec<Want> = alternatives.iter().copied().chain([want]).collect();
            let question = Question {
                marks: vec![Mark::WaitsFor(want)],
                needable: order.wants.sites(wants.iter().copied()),
                sole_givers: (!order.wants.needs_several(want))
                    .then(|| (site, leaks.iter().map(|leak| leak.held.source).collect())),
                leaks_only: true,
                ..Question::default()
            };
            let mut parts = vec![Part::Leak(leaks), Part::at(view, order.waiters(want))];
            let others = alternatives.iter().skip(1);
            parts.extend(others.map(|&w| Part::Leak(order.leaks_against(w).copied().collect())));
            let candidate = Candidate { question, parts, wants, ..Candidate::default() };
            self.settle(candidate, &mut Detail::default());
        }
    }

    /// Whether a candidate with this cause needs no deciding.
    fn is_known(&mut self, cause: &Cause, want: Want) -> bool {
        let known = self.is_satisfied() || self.ledger.causes.contains(cause);
        self.suspect(known.then_some(want));
        known
    }

    pub(super) fn is_hasty(&self) -> bool {
        self.effort == Effort::Cursory && !self.ledger.deadlocks.is_empty()
    }

    /// Whether the ways to candidates have taken all the room that they may. They grow as wants times procs.
    pub(super) fn is_spent(&self) -> bool {
        self.order.gate_work() > if self.effort == Effort::Cursory { MAX_WAYS / 4 } else { MAX_WAYS }
    }

    pub(super) fn is_satisfied(&self) -> bool {
        self.ledger.stop_at_first && !self.ledger.deadlocks.is_empty()
    }

    pub(super) fn suspect(&mut self, wants: impl IntoIterator<Item = Want>) {
        self.ledger.suspects.extend(wants);
    }

    pub(super) fn charge(&mut self, units: usize) -> Result<(), Reason> {
        self.ledger.meter.spend(units)
    }

    pub(super) fn settle(&mut self, candidate: Candidate, detail: &mut Detail) -> Verdict {
        let result = self.decide(&candidate, detail);
        self.record(candidate, result)
    }

    /// Once there is no proof to lose, long cycles share a small allowance. When that is spent, what
    /// is left suffices only to try the obvious run.
    fn allowance(&self, candidate: &Candidate) -> u64 {
        let Ledger { per_candidate, spare, .. } = *self.ledger;
        let is_minor = !self.ledger.deadlocks.is_empty() && candidate.question.marks.len() >= LONG_CYCLE;
        match (self.is_hasty(), is_minor) {
            (true, _) => (per_candidate / 200).min(spare).max(per_candidate / 1000),
            (_, true) => (per_candidate / 40).min(spare).max(per_candidate / 1000),
            _ => per_candidate,
        }
    }

    /// Whether the candidate is a deadlock. If so, it is entered.
    pub(super) fn decide(&mut self, candidate: &Candidate, detail: &mut Detail) -> Result<bool, Reason> {
        self.charge(1)?;
        let (allowance, before) = (self.allowance(candidate), self.ledger.meter.left());
        let (solver, order, ledger) = (self.solver, self.order, &mut *self.ledger);
        let decide = |meter: &mut Meter| candidate.decide(solver, order, detail, meter);
        let outcome = ledger.meter.share(allowance, decide);
        if allowance < ledger.per_candidate {
            ledger.spare = ledger.spare.saturating_sub(before - ledger.meter.left());
        }
        match outcome {
            Outcome::Found(replay) if ledger.enter(solver, &replay) => Ok(true),
            Outcome::Found(_) => Err(Reason::NoReplay),
            Outcome::Refuted => Ok(false),
            Outcome::Open(reason) => Err(reason),
        }
    }

    pub(super) fn record(&mut self, candidate: Candidate, result: Result<bool, Reason>) -> Verdict {
        match result {
            Ok(false) => Verdict::Refuted,
            Ok(true) => {
                self.suspect(candidate.wants.iter().copied());
                self.ledger.confirmed.push(candidate);
                Verdict::Found
            }
            Err(reason) => {
                self.leave_open(&candidate, reason);
                Verdict::Open
            }
        }
    }

    pub(super) fn leave_open(&mut self, candidate: &Candidate, reason: Reason) {
        self.suspect(candidate.wants.iter().copied());
        let view = self.order.view;
        let sites = self.order.wants.sites(candidate.wants.iter().copied());
        let locks: Vec<_> = sites.into_iter().map(|site| self.name(site)).collect();
        let origins = candidate.origins(view);
        self.ledger.undecided.push(Undecided { tier: view.tier.into(), reason, locks, origins });
    }

    /// Whether it is certain that no run has distinct processes at places of all the parts.
    pub(super) fn excludes(&mut self, parts: Vec<Part>, failed: &Detail) -> bool {
        let (order, solver) = (self.order, self.solver);
        let wanted = parts.iter().filter_map(|part| match part {
            Part::Hold(_, want) => Some(*want),
            _ => None,
        });
        let needable = order.wants.sites(wanted);
        let question = Question {
            marks: parts.iter().filter_map(|part| part.mark(order.view)).collect(),
            needable,
            presence_only: true,
            ..Question::default()
        };
        let candidate = Candidate { question, parts, ..Candidate::default() };
        let route = candidate.full_route(order, &candidate.question);
        let attempt = |meter: &mut Meter| solver.refutes(&candidate.question, &route, failed, meter);
        self.ledger.meter.share(self.ledger.per_candidate / 16, attempt) == Ok(true)
    }
}
