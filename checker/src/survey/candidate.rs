//! A possible deadlock, and how it is decided: first on a few short routes, then on all.

use fixedbitset::FixedBitSet;

use super::direct::direct_run;
use crate::Reason;
use crate::analysis::{InstId, Loc, Point, Site, View};
use crate::budget::Meter;
use crate::order::{Approach, Holding, Leak, Link, Order, Want};
use crate::refine::{Detail, Mark, Outcome, Question, Solver};
use crate::run::Replay;

/// How many places of each part the narrow attempts follow.
const BREADTHS: [usize; 2] = [1, 6];

/// With less than this, slicing is not worth starting.
const LEAST_FOR_ENGINE: u64 = 3000;

/// Something that some process of the candidate has to do, with all the places to do it.
#[derive(Clone, Debug)]
pub(crate) enum Part {
    /// Wait for this during one of the holdings.
    Hold(Vec<Holding>, Want),
    /// Come to one of these points.
    Reach(Vec<Point>),
    /// Exit with one of these holds.
    Leak(Vec<Leak>),
}

impl Part {
    pub fn of_link(order: &Order, link: Link) -> Part {
        Part::Hold(order.places(link).copied().collect(), link.1)
    }

    pub fn at(view: View, locs: impl IntoIterator<Item = Loc>) -> Part {
        Part::Reach(locs.into_iter().filter_map(|loc| view.points_at(loc).next()).collect())
    }

    /// The mark of a member that does this part, if it is a hold.
    pub fn mark(&self, view: View) -> Option<Mark> {
        let Part::Hold(holdings, want) = self else {
            return None;
        };
        let (inside, here): (Vec<&Holding>, _) =
            holdings.iter().partition(|holding| view.program.edge(holding.step).started().is_some());
        Some(Mark::Place {
            want: *want,
            states: here.iter().map(|holding| view.flow.loc(holding.point)).collect(),
            steps: inside.iter().map(|holding| holding.step).collect(),
        })
    }

    fn points(&self) -> Vec<Point> {
        match self {
            Part::Hold(holdings, _) => holdings.iter().map(|holding| holding.point).collect(),
            Part::Reach(points) => points.clone(),
            Part::Leak(leaks) => leaks.iter().map(|leak| leak.exit).collect(),
        }
    }

    /// The positions of the `breadth` places that are nearest to the start of a run.
    pub fn nearest(&self, view: View, breadth: usize) -> Vec<usize> {
        let points = self.points();
        let mut positions = Vec::from_iter(0..points.len());
        positions.sort_by_key(|&position| view.distance(points[position]));
        positions.truncate(breadth);
        positions
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Candidate {
    pub question: Question,
    pub parts: Vec<Part>,
    /// For each process, a way to its place that no gate rules out, if they are known.
    pub approaches: Vec<Approach>,
    /// Further sites that unmarked members may wait for in the last attempt.
    pub reserve: Vec<Site>,
    /// The wants that it is about.
    pub wants: Vec<Want>,
}

impl Candidate {
    /// `detail` ends as what the last slice kept.
    pub fn decide<'a>(
        &self,
        solver: Solver<'a>,
        order: &Order,
        detail: &mut Detail,
        meter: &mut Meter,
    ) -> Outcome<Replay<'a>> {
        if !self.approaches.is_empty()
            && let Some(replay) = direct_run(solver, &self.approaches, self.question.marks.len(), meter)
        {
            return Outcome::Found(replay);
        }
        if meter.left() <= LEAST_FOR_ENGINE && !self.approaches.is_empty() {
            return Outcome::Open(Reason::Budget);
        }
        let mut refuted = None;
        for breadth in BREADTHS.into_iter().filter(|_| !self.parts.is_empty()) {
            let route = self.narrow_route(order, breadth);
            if refuted.as_ref() == Some(&route) {
                continue;
            }
            let attempt = |meter: &mut Meter| solver.solve(&self.question, &route, detail, meter);
            match meter.share(meter.left() / 3, attempt) {
                Ok(Some(replay)) => return Outcome::Found(replay),
                Ok(None) => refuted = Some(route),
                Err(_) => *detail = Detail::default(),
            }
        }
        let mut question = self.question.clone();
        question.needable.extend(&self.reserve);
        question.needable.sort_unstable();
        question.needable.dedup();
        let route = self.full_route(order, &question);
        if refuted.as_ref() == Some(&route) && question.needable == self.question.needable {
            return Outcome::Refuted;
        }
        solver.solve(&question, &route, detail, meter).into()
    }

    /// The instances on short ways to the `breadth` nearest places of each part.
    pub fn narrow_route(&self, order: &Order, breadth: usize) -> FixedBitSet {
        let (view, program) = (order.view, order.view.program);
        let mut route = FixedBitSet::with_capacity(program.insts.len());
        let mut below = Vec::new();
        let mut lead_to = |inst: InstId| {
            let starters = view.route(inst).map(|id| program.edge(id).inst);
            // Routes form a tree, so the rest of a known one is known.
            std::iter::once(inst).chain(starters).any(|inst| route.put(inst as usize));
        };
        for part in &self.parts {
            let points = part.points();
            for position in part
                .nearest(view, breadth)
                .into_iter()
                .filter(|_| breadth > 1 || self.approaches.is_empty() || !matches!(part, Part::Hold(..)))
            {
                lead_to(program.inst_at(view.flow.loc(points[position])));
                match part {
                    Part::Hold(holdings, want) => below.extend(order.descent(&holdings[position], *want)),
                    Part::Leak(leaks) => lead_to(leaks[position].parent),
                    Part::Reach(_) => {}
                }
            }
        }
        for approach in &self.approaches {
            lead_to(program.edge(approach.steps[0].1).inst);
            below.extend(approach.steps.iter().map(|step| step.1));
        }
        route.extend(below.into_iter().map(|id| program.edge(id).inst as usize));
        route
    }

    /// Every instance that a marked process or a member can be in, or descend from.
    pub fn full_route(&self, order: &Order, question: &Question) -> FixedBitSet {
        let (view, program) = (order.view, order.view.program);
        let points = self.parts.iter().flat_map(Part::points);
        let mut seeds: Vec<InstId> = points.map(|p| program.inst_at(view.flow.loc(p))).collect();
        if question.unmarked_members {
            seeds.extend(question.needable.iter().flat_map(|&site| program.users.of(site)));
        }
        let mut route = view.ancestors(seeds, |_| true);
        for part in &self.parts {
            if let Part::Hold(holdings, want) = part {
                route |= order.all_descents(holdings, *want);
            }
        }
        route
    }

    /// The origins of one place of each of the first few parts.
    pub fn origins(&self, view: View) -> Vec<u32> {
        let edges = self.parts.iter().take(4).flat_map(|part| match part {
            Part::Hold(holdings, _) => holdings.first().map_or(vec![], |holding| vec![holding.held.via, holding.step]),
            Part::Reach(points) => {
                let first = points.iter().take(1);
                first.flat_map(|&point| view.program.outgoing(view.flow.loc(point)).next()).collect()
            }
            Part::Leak(leaks) => leaks.iter().take(1).map(|leak| leak.held.source).collect(),
        });
        let mut origins: Vec<u32> = edges.map(|edge| view.origin(edge)).collect();
        origins.dedup();
        origins
    }
}
