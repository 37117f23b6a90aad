//! For given labels to avoid: the first tier that reaches each point, and a short way there.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::flow::Move;
use super::{EdgeId, Flow, InstId, Kind, Loc, Point, Program, Start};
use crate::graph::{NONE, closure};
use crate::{Label, Model};

pub(crate) type Tier = u8;

/// The tier of what no tier allows.
const NEVER: Tier = Tier::MAX;

#[derive(Clone, Copy)]
struct Arrival {
    tier: Tier,
    /// The weight of the way from the instance's entry.
    cost: u32,
    /// The move that it ends with.
    by: u32,
}

pub(crate) struct Reach<'m> {
    model: &'m Model,
    edge_tiers: Vec<Tier>,
    loc_tiers: Vec<Tier>,
    /// For each edge, the later of its own tier and its state's.
    step_tiers: Vec<Tier>,
    arrivals: Vec<Arrival>,
    /// For each instance, the weight of a short way to it and the call or spawn that ends it.
    routes: OnceCell<Vec<(u32, EdgeId)>>,
}

/// How much a step makes a witness harder to read and to schedule.
pub(crate) fn weight(kind: Kind) -> u32 {
    match kind {
        Kind::Nop | Kind::Release(_) => 1,
        Kind::Call(_) => 2,
        Kind::Acquire(..) => 6,
        Kind::Spawn(..) | Kind::Join(_) => 24,
    }
}

impl<'m> Reach<'m> {
    pub fn new(model: &'m Model, tiers: &[Vec<Label>], without: &[Label]) -> Self {
        let mut label_tiers = vec![0; model.labels().len()];
        let last = tiers.len().min(usize::from(NEVER)).saturating_sub(1);
        let listed = tiers.iter().enumerate().flat_map(|(index, labels)| {
            let tier = if index >= last { NEVER } else { index as Tier + 1 };
            labels.iter().map(move |label| (label, tier))
        });
        for (label, tier) in listed.chain(without.iter().map(|label| (label, NEVER))) {
            if let Some(slot) = label_tiers.get_mut(label.index()) {
                *slot = tier;
            }
        }
        let insts = model.analysis().program.insts.iter();
        let edge_tiers = insts
            .flat_map(|inst| model.proc(inst.proc).transitions())
            .map(|step| step.labels().iter().map(|label| label_tiers[label.index()]).max().unwrap_or(0));
        let mut reach = Reach {
            model,
            edge_tiers: edge_tiers.collect(),
            loc_tiers: Vec::new(),
            step_tiers: Vec::new(),
            arrivals: Vec::new(),
            routes: OnceCell::new(),
        };
        reach.arrivals = reach.search();
        let (program, flow) = (&model.analysis().program, &model.analysis().flow);
        reach.loc_tiers = vec![NEVER; program.loc_count()];
        for (arrival, point) in reach.arrivals.iter().zip(0..) {
            let tier = &mut reach.loc_tiers[flow.loc(point) as usize];
            *tier = arrival.tier.min(*tier);
        }
        let steps = program.edges.iter().zip(&reach.edge_tiers);
        reach.step_tiers = steps.map(|(edge, &tier)| tier.max(reach.loc_tiers[edge.from as usize])).collect();
        reach
    }

    /// Dijkstra's search, in Knuth's form for calls, which have two premises. It goes one tier at a
    /// time, and finishes a callee before it goes on with the caller, which keeps the heap small.
    fn search(&self) -> Vec<Arrival> {
        let (program, flow) = (&self.model.analysis().program, &self.model.analysis().flow);
        let mut arrivals = vec![Arrival { tier: NEVER, cost: 0, by: NONE }; flow.point_count()];
        let mut settled = FixedBitSet::with_capacity(flow.point_count());
        // Each entry: when its instance was first entered, latest first; the cost; the point.
        let mut heap = BinaryHeap::new();
        let (mut ranks, mut entered) = (vec![0u32; program.insts.len()], 0);
        let mut later = vec![Vec::new(); usize::from(NEVER)];
        // A point with one way in is final as soon as it is offered, and needs no heap.
        let (mut ready, meetings) = (Vec::new(), flow.meetings());
        arrivals[program.entry(0) as usize].tier = 0;
        later[0].push(program.entry(0));
        for tier in 0..NEVER {
            let seeds = std::mem::take(&mut later[usize::from(tier)]);
            let mut ranked = |point: Point, cost: u32| {
                let rank = &mut ranks[program.inst_at(flow.loc(point)) as usize];
                if *rank == 0 {
                    entered += 1;
                    *rank = entered;
                }
                (*rank, Reverse(cost), point)
            };
            heap.extend(seeds.into_iter().map(|point| ranked(point, arrivals[point as usize].cost)));
            while let Some(point) = ready.pop().or_else(|| heap.pop().map(|(_, _, point)| point)) {
                if settled.put(point as usize) {
                    continue;
                }
                let mut offer = |arrivals: &mut [Arrival], to: Point, new: Arrival| {
                    let old = &mut arrivals[to as usize];
                    if (new.tier, new.cost) < (old.tier, old.cost) && !settled[to as usize] {
                        *old = new;
                        match new.tier == tier {
                            true if new.by != NONE && !meetings[to as usize] => ready.push(to),
                            true => heap.push(ranked(to, new.cost)),
                            false => later[usize::from(new.tier)].push(to),
                        }
                    }
                };
                for id in program.outgoing(flow.loc(point)) {
                    if let Some(inst) = program.edge(id).started() {
                        let tier = tier.max(self.edge_tiers[id as usize]);
                        offer(&mut arrivals, program.entry(inst), Arrival { tier, cost: 0, by: NONE });
                    }
                }
                for &by in flow.moves_from.of(point).iter().chain(flow.moves_by_exit.of(point)) {
                    let Move { from, to, edge, exit } = flow.moves[by as usize];
                    if settled[from as usize] && (exit == NONE || settled[exit as usize]) {
                        let inside = arrivals.get(exit as usize).map_or(0, |arrival| arrival.cost);
                        let cost = (arrivals[from as usize].cost.saturating_add(inside))
                            .saturating_add(weight(program.edge(edge).kind));
                        let tier = tier.max(self.edge_tiers[edge as usize]);
                        offer(&mut arrivals, to, Arrival { tier, cost, by });
                    }
                }
            }
        }
        arrivals
    }

    pub fn view(&self, tier: Tier) -> View<'_> {
        let analysis = self.model.analysis();
        View { model: self.model, program: &analysis.program, flow: &analysis.flow, reach: self, tier }
    }

    /// Whether some step first becomes allowed in `tier`.
    pub fn has_steps_in(&self, tier: Tier) -> bool {
        self.edge_tiers.contains(&tier)
    }

    fn find_routes(&self) -> Vec<(u32, EdgeId)> {
        let view = self.view(NEVER - 1);
        let program = view.program;
        let mut routes = vec![(u32::MAX, NONE); program.insts.len()];
        routes[0].0 = 0;
        let mut heap = BinaryHeap::from([Reverse((0u32, 0))]);
        while let Some(Reverse((distance, inst))) = heap.pop() {
            if distance > routes[inst as usize].0 {
                continue;
            }
            for &Start { edge: id, from, inst: started, .. } in program.starts.of(inst) {
                if routes[started as usize].0 <= distance {
                    continue;
                }
                let edge = program.edge(id);
                let first_tier = view.point_tier(program.entry(started));
                let points = view.flow.points_at(from).map(|p| self.arrivals[p as usize]);
                let cost = points.filter(|a| a.tier <= first_tier).map(|a| a.cost).min();
                let Some(cost) = cost else { continue };
                let total = u64::from(distance) + u64::from(cost) + u64::from(weight(edge.kind));
                let total = total.min(u64::from(u32::MAX - 1)) as u32;
                let allowed = first_tier != NEVER && view.edge_tier(id) <= first_tier;
                if allowed && total < routes[started as usize].0 {
                    routes[started as usize] = (total, id);
                    heap.push(Reverse((total, started)));
                }
            }
        }
        routes
    }
}

/// A model as one tier sees it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub model: &'a Model,
    pub program: &'a Program,
    pub flow: &'a Flow,
    reach: &'a Reach<'a>,
    pub tier: Tier,
}

impl<'a> View<'a> {
    pub fn edge_tier(self, id: EdgeId) -> Tier {
        self.reach.edge_tiers[id as usize]
    }

    pub fn point_tier(self, point: Point) -> Tier {
        self.reach.arrivals[point as usize].tier
    }

    pub fn loc_tier(self, loc: Loc) -> Tier {
        self.reach.loc_tiers[loc as usize]
    }

    /// The first tier in which the edge can be taken.
    pub fn step_tier(self, id: EdgeId) -> Tier {
        self.reach.step_tiers[id as usize]
    }

    pub fn allows(self, id: EdgeId) -> bool {
        self.edge_tier(id) <= self.tier
    }

    pub fn can_take(self, id: EdgeId) -> bool {
        self.step_tier(id) <= self.tier
    }

    /// The calls and spawns that the instance can make.
    pub fn starts(self, inst: InstId) -> impl Iterator<Item = &'a Start> {
        self.program.starts.of(inst).iter().filter(move |start| self.can_take(start.edge))
    }

    pub fn points_at(self, loc: Loc) -> impl Iterator<Item = Point> + 'a {
        self.flow.points_at(loc).filter(move |&point| self.point_tier(point) <= self.tier)
    }

    /// Whether every transition of the state is allowed, and is one that can wait.
    pub fn can_wait(self, loc: Loc) -> bool {
        let waits = |id| matches!(self.program.edge(id).kind, Kind::Acquire(..) | Kind::Join(_));
        !self.program.is_exit(loc) && self.program.outgoing(loc).all(|id| waits(id) && self.allows(id))
    }

    pub fn origin(self, id: EdgeId) -> u32 {
        self.program.transition(self.model, id).origin
    }

    pub fn labels(self, id: EdgeId) -> &'a [Label] {
        self.program.transition(self.model, id).labels()
    }

    pub fn cost(self, point: Point) -> u32 {
        self.reach.arrivals[point as usize].cost
    }

    /// The last move of the short way to `point` from its instance's entry.
    pub fn last_move(self, point: Point) -> Option<Move> {
        self.flow.moves.get(self.reach.arrivals[point as usize].by as usize).copied()
    }

    /// The exit by which the instance does least.
    pub fn best_exit(self, inst: InstId) -> Option<Point> {
        let exits = self.flow.exits[inst as usize].iter().copied();
        let reached = exits.filter(|&exit| self.point_tier(exit) <= self.tier);
        reached.min_by_key(|&exit| (self.flow.stack(exit).held.len(), self.cost(exit)))
    }

    /// The lightest way within a frame from `start` to a state that `is_end` admits.
    pub fn way(self, start: Loc, is_end: impl Fn(Loc) -> bool) -> Option<(Vec<EdgeId>, Loc)> {
        let mut came_by: FxHashMap<Loc, Option<EdgeId>> = FxHashMap::default();
        let mut heap = BinaryHeap::from([Reverse((0u64, start, None))]);
        while let Some(Reverse((cost, loc, by))) = heap.pop() {
            if came_by.contains_key(&loc) {
                continue;
            }
            came_by.insert(loc, by);
            if is_end(loc) {
                let back = std::iter::successors(by, |&id| came_by[&self.program.edge(id).from]);
                let mut edges: Vec<EdgeId> = back.collect();
                edges.reverse();
                return Some((edges, loc));
            }
            for id in self.program.outgoing(loc).filter(|&id| self.allows(id)) {
                let edge = self.program.edge(id);
                let inside = match (edge.kind, edge.started().map(|inst| self.best_exit(inst))) {
                    (_, None) => 0,
                    (_, Some(Some(exit))) => self.cost(exit),
                    (Kind::Spawn(..), Some(None)) => u32::MAX,
                    (_, Some(None)) => continue,
                };
                heap.push(Reverse((cost + u64::from(inside) + u64::from(weight(edge.kind)), edge.to, Some(id))));
            }
        }
        None
    }

    fn routes(self) -> &'a [(u32, EdgeId)] {
        self.reach.routes.get_or_init(|| self.reach.find_routes())
    }

    /// The weight of a short way from the start of the run to `point`.
    pub fn distance(self, point: Point) -> u32 {
        let inst = self.program.inst_at(self.flow.loc(point));
        self.routes()[inst as usize].0.saturating_add(self.cost(point))
    }

    /// The calls and spawns of a short way to the instance, last first.
    pub fn route(self, inst: InstId) -> impl Iterator<Item = EdgeId> + 'a {
        let into = move |inst: InstId| Some(self.routes()[inst as usize].1).filter(|&e| e != NONE);
        std::iter::successors(into(inst), move |&id| into(self.program.edge(id).inst))
    }

    /// The instances that lead to one of `seeds` by the calls and spawns that `follows` admits.
    pub fn ancestors(
        self,
        seeds: impl IntoIterator<Item = InstId>,
        follows: impl Fn(Kind) -> bool + Copy,
    ) -> FixedBitSet {
        closure(self.program.insts.len(), seeds, |inst| {
            let starters = self.program.starters.of(inst).iter();
            starters.filter_map(move |&id| {
                let edge = self.program.edge(id);
                (follows(edge.kind) && self.can_take(id)).then_some(edge.inst)
            })
        })
    }
}
