//! Writes down the obvious runs in which a process that passed a label never moves on, which is
//! far cheaper than a game. Nothing here has to be right: each is checked like any other witness.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Referee;
use super::lift::lift_plan;
use crate::analysis::{EdgeId, InstId, Kind, Point};
use crate::budget::Meter;
use crate::game::Spec;
use crate::graph::NONE;
use crate::order::{Approach, Gates, Want, Wants};
use crate::refine::Solver;
use crate::run::check_tree;
use crate::survey::direct_plan;
use crate::{Reason, Tree};

/// How many loops, how many different waits, and how many causes of each wait are tried.
const MAX_LOOPS: usize = 2;
const MAX_WAITS: usize = 8;
const MAX_CAUSES: usize = 3;

/// For each frame the call that is made from a point, and at last the step that waits or repeats.
type Descent = Vec<(Point, EdgeId)>;

/// Processes that stay for ever where their descents end.
#[derive(Clone, Default)]
struct Scene {
    descents: Vec<Descent>,
    /// The last steps of those that go round a loop. The others wait.
    rounds: Vec<EdgeId>,
}

impl Scene {
    fn with_runner(mut self, descent: Descent) -> Self {
        self.rounds.extend(descent.last().map(|step| step.1));
        self.descents.push(descent);
        self
    }
}

impl Referee<'_> {
    pub(super) fn obvious_run(&self, spec: &Spec, meter: &mut Meter) -> Result<Option<Tree>, Reason> {
        let Solver { view, wants, .. } = self.solver;
        let mut starts = self.insts_with(spec.labels());
        starts.retain(|&inst| self.hangs.can_hang(inst));
        starts.sort_by_cached_key(|&inst| (view.distance(view.program.entry(inst)), inst));
        starts.dedup();
        if let Some(tree) = self.own_deadlock(&starts, meter) {
            return Ok(Some(tree));
        }
        let mut below = Below::new(self, &starts);
        let (mut loops, mut waits) = (0, Vec::new());
        while let Some(inst) = below.next().filter(|_| waits.len() < MAX_WAITS) {
            meter.spend(1 + view.program.inst(inst).edges.len() / 16)?;
            let mut scenes = Vec::new();
            if let Some(round) = self.round_in(inst).filter(|_| loops < MAX_LOOPS) {
                loops += 1;
                scenes.extend(below.descent(round).map(|descent| Scene::default().with_runner(descent)));
            }
            for loc in view.program.inst(inst).locs.clone().filter(|_| self.hangs.waits[inst as usize]) {
                let want = wants.at(loc);
                if self.hangs.can_stop_at(view, wants, loc) && Wants::is_open(view, loc) && !waits.contains(&want) {
                    waits.push(want);
                    let waiter = below.descent(view.program.outgoing(loc).start);
                    scenes.extend(waiter.into_iter().flat_map(|waiter| self.causes(waiter, want)));
                }
            }
            if let Some(tree) = scenes.into_iter().find_map(|scene| self.stage(scene, meter)) {
                return Ok(Some(tree));
            }
        }
        Ok(None)
    }

    /// A known deadlock with a member below one of `starts`, which needs no bystander.
    fn own_deadlock(&self, starts: &[InstId], meter: &mut Meter) -> Option<Tree> {
        let program = self.solver.view.program;
        let mut below = Below::new(self, starts);
        below.by_ref().take_while(|_| !self.deadlocks.is_empty()).for_each(drop);
        let scenes = self.deadlocks.iter().filter_map(|found| {
            let mut descents = Vec::from_iter(found.approaches.iter().map(|approach| approach.steps.clone()));
            if !descents.iter().flatten().any(|step| starts.contains(&program.edge(step.1).inst)) {
                let own = descents.iter_mut().find(|steps| below.calls.contains_key(&program.edge(steps[0].1).inst))?;
                let mut way = below.descent(own[0].1)?;
                way.pop();
                own.splice(..0, way);
            }
            Some(Scene { descents, rounds: Vec::new() })
        });
        scenes.take(MAX_CAUSES).find_map(|scene| self.stage(scene, meter))
    }

    fn round_in(&self, inst: InstId) -> Option<EdgeId> {
        let mut edges = self.hangs.spins[inst as usize].then(|| self.solver.view.program.inst(inst).edges.clone())?;
        edges.find(|id| self.hangs.loop_edges.contains(id))
    }

    /// Ways to keep the waiter waiting: a chain of waits that ends at a holder that runs, or in a deadlock.
    fn causes(&self, waiter: Descent, want: Want) -> Vec<Scene> {
        let (order, hangs, view) = (self.order, self.hangs, self.solver.view);
        let deadlocks = |want: Want| {
            self.deadlocks.iter().filter(move |found| found.wants.contains(&want) && !found.approaches.is_empty())
        };
        let chain_to = |is_end: &dyn Fn(Want) -> bool| {
            let (links, end) = hangs.links.path(&[want], is_end)?;
            let mut descents = vec![waiter.clone()];
            for link in links {
                let places = Vec::from_iter(order.places(link).copied());
                descents.push(order.approaches(&places, link.1).into_iter().next()?.steps);
            }
            Some((Scene { descents, rounds: Vec::new() }, end))
        };
        let mut scenes = Vec::new();
        if let Some((chain, end)) = chain_to(&|want| hangs.runners(want).next().is_some()) {
            let mut runners = Vec::from_iter(hangs.runners(end));
            runners.sort_by_cached_key(|keeper| view.distance(keeper.point));
            runners.dedup_by_key(|keeper| keeper.held.source);
            let descents = runners.iter().take(MAX_CAUSES).filter_map(|keeper| self.running(keeper.point, keeper.step));
            scenes.extend(descents.map(|descent| chain.clone().with_runner(descent)));
        }
        if let Some((chain, end)) = chain_to(&|want| deadlocks(want).next().is_some()) {
            for found in deadlocks(end).take(MAX_CAUSES) {
                let mut scene = chain.clone();
                scene.descents.extend(found.approaches.iter().map(|approach| approach.steps.clone()));
                scenes.push(scene);
            }
        }
        scenes.sort_by_key(|scene| scene.descents.len());
        scenes
    }

    /// The way to a loop at a point, or inside the call that is made there.
    fn running(&self, point: Point, step: EdgeId) -> Option<Descent> {
        let view = self.solver.view;
        if step == NONE {
            let round = view.program.outgoing(view.flow.loc(point)).find(|id| self.hangs.loop_edges.contains(id));
            return Some(vec![(point, round?)]);
        }
        let Kind::Call(callee) = view.program.edge(step).kind else { return None };
        let mut below = Below::new(self, &[callee]);
        let round = below.find_map(|inst| self.round_in(inst))?;
        Some([vec![(point, step)], below.descent(round)?].concat())
    }

    fn stage(&self, scene: Scene, meter: &mut Meter) -> Option<Tree> {
        let Solver { view, wants, avoided } = self.solver;
        let approaches = scene.descents.into_iter().map(|steps| Approach { held: Gates::default(), steps });
        let plan = direct_plan(view, &Vec::from_iter(approaches), meter).ok()?;
        let lassos = lift_plan(view, plan, &scene.rounds, self.hangs, wants, meter).ok()??;
        check_tree(view, &lassos, self.query, avoided, meter).ok()
    }
}

/// The instances that can hang at or below some others, nearest first.
struct Below<'a> {
    referee: &'a Referee<'a>,
    /// The call that first led to each.
    calls: FxHashMap<InstId, Option<EdgeId>>,
    queue: VecDeque<InstId>,
}

impl<'a> Below<'a> {
    fn new(referee: &'a Referee<'a>, tops: &[InstId]) -> Self {
        Below { referee, calls: tops.iter().map(|&top| (top, None)).collect(), queue: tops.iter().copied().collect() }
    }

    /// The way down to a step of an instance that has come up.
    fn descent(&self, last: EdgeId) -> Option<Descent> {
        let view = self.referee.solver.view;
        let mut edges =
            Vec::from_iter(std::iter::successors(Some(last), |&id| self.calls[&view.program.edge(id).inst]));
        edges.reverse();
        let nearest = |id: EdgeId| view.points_at(view.program.edge(id).from).min_by_key(|&point| view.cost(point));
        edges.into_iter().map(|id| Some((nearest(id)?, id))).collect()
    }
}

impl Iterator for Below<'_> {
    type Item = InstId;

    fn next(&mut self) -> Option<InstId> {
        let (view, inst) = (self.referee.solver.view, self.queue.pop_front()?);
        for id in view.program.inst(inst).edges.clone() {
            if let Kind::Call(callee) = view.program.edge(id).kind
                && view.can_take(id)
                && self.referee.hangs.can_hang(callee)
            {
                self.calls.entry(callee).or_insert_with(|| {
                    self.queue.push_back(callee);
                    Some(id)
                });
            }
        }
        Some(inst)
    }
}
