//! A short story for why a process might never move on: the few locks and instances behind it.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::hangs::Hangs;
use crate::analysis::{InstId, Kind, Site};
use crate::game::Assumption;
use crate::graph::NONE;
use crate::order::{Order, Want, Wants};
use crate::survey::{Candidate, Part};

pub(super) struct Story<'a> {
    order: &'a Order<'a>,
    hangs: &'a Hangs,
    /// The deadlocks that a survey found.
    deadlocks: &'a [Candidate],
    cast: Candidate,
    insts: Vec<InstId>,
}

impl<'a> Story<'a> {
    /// The sites and instances with which the assumptions may come true.
    pub fn of(
        assumptions: &[Assumption],
        order: &'a Order<'a>,
        hangs: &'a Hangs,
        deadlocks: &'a [Candidate],
        breadth: usize,
    ) -> (Vec<Site>, FixedBitSet) {
        let mut story = Story { order, hangs, deadlocks, cast: Candidate::default(), insts: Vec::new() };
        for &assumption in assumptions {
            story.explain(assumption, breadth);
        }
        let mut route = story.cast.narrow_route(order, breadth);
        route.extend(story.insts.iter().map(|&inst| inst as usize));
        (order.wants.sites(story.cast.wants), route)
    }

    fn explain(&mut self, assumption: Assumption, breadth: usize) {
        let (hangs, view, wants) = (self.hangs, self.order.view, self.order.wants);
        let wait_in = |inst: InstId| {
            let mut locs = view.program.inst(inst).locs.clone();
            locs.find(|&loc| hangs.can_stop_at(view, wants, loc) && Wants::is_open(view, loc))
        };
        let loc = match assumption {
            Assumption::Waits(loc) => Some(loc),
            Assumption::RunsInside(call) => return self.runs_inside(call),
            Assumption::WaitsInside(call) => {
                self.descend(call, &hangs.waits, |inst| wait_in(inst).is_some()).and_then(wait_in)
            }
        };
        let mut todo = Vec::from_iter(loc.map(|loc| wants.at(loc)));
        while let Some(want) = todo.pop() {
            if !self.cast.wants.contains(&want) {
                let known = self.cast.wants.len();
                self.waits_for(want, breadth);
                todo.extend(self.cast.wants[known..].iter().flat_map(|&want| wants.parts(want)));
            }
        }
    }

    fn runs_inside(&mut self, step: u32) {
        let hangs = self.hangs;
        let Some(spinner) = self.descend(step, &hangs.runs, |inst| hangs.spins[inst as usize]) else {
            return;
        };
        // If it is a recursion that runs, the way back to the instance is needed too.
        let starters = self.order.view.program.inst(spinner).edges.clone();
        for call in starters.filter(|&id| self.order.view.allows(id)) {
            self.descend(call, &hangs.spins, |inst| inst == spinner);
        }
    }

    /// Adds a shortest chain of calls within `among`, from the step to an instance that fits.
    fn descend(&mut self, step: u32, among: &FixedBitSet, fits: impl Fn(InstId) -> bool) -> Option<InstId> {
        let (view, program) = (self.order.view, self.order.view.program);
        let top = program.edge(step).started().filter(|&top| among[top as usize])?;
        let (mut callers, mut queue) = (FxHashMap::from_iter([(top, None)]), VecDeque::from([top]));
        while let Some(inst) = queue.pop_front() {
            if fits(inst) {
                self.insts.extend(std::iter::successors(Some(inst), |inst| callers[inst]));
                return Some(inst);
            }
            for id in program.inst(inst).edges.clone().filter(|&id| view.can_take(id)) {
                if let Kind::Call(callee) = program.edge(id).kind
                    && among[callee as usize]
                {
                    callers.entry(callee).or_insert_with(|| {
                        queue.push_back(callee);
                        Some(inst)
                    });
                }
            }
        }
        None
    }

    /// Adds a shortest chain of waits from `start` to a leak, a holder that runs, or a deadlock.
    fn waits_for(&mut self, start: Want, breadth: usize) {
        let (order, hangs, view) = (self.order, self.hangs, self.order.view);
        let deadlock = |want: Want| self.deadlocks.iter().find(|found| found.wants.contains(&want));
        let is_end = |want: Want| {
            hangs.runners(want).next().is_some()
                || order.leaks_against(want).next().is_some()
                || deadlock(want).is_some()
        };
        self.cast.wants.push(start);
        let Some((links, end)) = hangs.links.path(&[start], is_end) else {
            return;
        };
        self.cast.wants.extend(links.iter().map(|link| link.1));
        self.cast.parts.extend(links.iter().map(|&link| Part::of_link(order, link)));
        let mut nearest: Vec<_> = hangs.runners(end).collect();
        nearest.sort_by_key(|keeper| view.distance(keeper.point));
        nearest.truncate(breadth);
        self.cast.parts.push(Part::Reach(nearest.iter().map(|keeper| keeper.point).collect()));
        self.cast.parts.push(Part::Leak(order.leaks_against(end).copied().collect()));
        let is_explained = !nearest.is_empty() || order.leaks_against(end).next().is_some();
        if let Some(found) = deadlock(end).filter(|_| !is_explained || breadth > 1) {
            self.cast.wants.extend(&found.wants);
            self.cast.parts.extend(found.parts.iter().cloned());
        }
        for keeper in nearest.into_iter().filter(|keeper| keeper.step != NONE) {
            self.runs_inside(keeper.step);
        }
    }
}
