//! Gate locks: two processes cannot be at places that need conflicting holds of one lock, and no
//! process gets past a lock that it holds.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Holding, Order, Want, Wants};
use crate::Mode;
use crate::analysis::{EdgeId, InstId, Key, Kind, Point, Site, View};
use crate::graph::NONE;

/// How many different sets of gates are told apart inside an instance, and for a link.
const MAX_INNER: usize = 6;
const MAX_APPROACHES: usize = 16;

/// A set of holds, with a bit for each of the most held sites that have a single lock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gates {
    any: u128,
    exclusive: u128,
}

impl Gates {
    /// What both have.
    pub fn meet(self, other: Gates) -> Gates {
        Gates { any: self.any & other.any, exclusive: self.exclusive & other.exclusive }
    }

    pub fn union(self, other: Gates) -> Gates {
        Gates { any: self.any | other.any, exclusive: self.exclusive | other.exclusive }
    }

    fn without(self, sites: u128) -> Gates {
        Gates { any: self.any & !sites, exclusive: self.exclusive & !sites }
    }

    fn is_within(self, other: Gates) -> bool {
        self.meet(other) == self
    }

    pub fn excludes(self, other: Gates) -> bool {
        (self.any & other.exclusive) | (self.exclusive & other.any) != 0
    }
}

/// Stands for some ways from an instance's entry to a wait, and describes one of them.
#[derive(Clone, Copy)]
struct Way {
    /// Held at the wait, on all of them.
    held: Gates,
    /// Acquired on all of them.
    passed: Gates,
    /// The callers' holds that one of them releases.
    released: u128,
    /// Where this frame takes `edge`, the call or the transition that waits.
    point: Point,
    edge: EdgeId,
    /// The way on through the callee, or `NONE`.
    inner: u32,
    cost: u32,
}

/// Stands for some ways to wait during a holding, and describes one of them.
#[derive(Clone, Debug)]
pub(crate) struct Approach {
    /// Held at the wait, on all of them.
    pub held: Gates,
    /// For the holding's frame and each inside it, the call or at last the transition that waits.
    pub steps: Vec<(Point, EdgeId)>,
}

/// Filled on demand.
pub(super) struct GateTables {
    /// For each site, its bit or zero.
    bits: Vec<u128>,
    /// For each instance, what all its callers hold.
    at_entries: Vec<Gates>,
    /// For each instance, what its frame has acquired on every way to each point.
    passed: FxHashMap<InstId, FxHashMap<Point, Gates>>,
    ways: Vec<Way>,
    inside: FxHashMap<(InstId, Want), SmallVec<[u32; 2]>>,
}

impl GateTables {
    fn new(order: &Order) -> Self {
        let (view, program) = (order.view, order.view.program);
        let sites = 0..program.site_names.len() as Site;
        let mut singles = Vec::from_iter(sites.filter(|&site| program.single_sites[site as usize]));
        singles.sort_by_key(|&site| std::cmp::Reverse(order.holdings.of(site).len()));
        let mut bits = vec![0; program.site_names.len()];
        for (site, bit) in singles.into_iter().zip(0..u128::BITS) {
            bits[site as usize] = 1 << bit;
        }
        let (at_entries, passed, ways, inside) = Default::default();
        let mut tables = GateTables { bits, at_entries, passed, ways, inside };
        tables.at_entries = tables.find_entries(view);
        tables
    }

    fn gate(&self, view: View, inst: InstId, key: Key, mode: Mode) -> Gates {
        let any = self.bits[view.program.site(inst, key) as usize];
        Gates { any, exclusive: if mode == Mode::Exclusive { any } else { 0 } }
    }

    fn held_at(&self, view: View, inst: InstId, point: Point) -> Gates {
        let each = view.flow.stack(point).held.iter().map(|held| self.gate(view, inst, held.key, held.mode));
        each.fold(Gates::default(), Gates::union)
    }

    fn released_at(&self, view: View, inst: InstId, point: Point) -> u128 {
        let keys = view.flow.stack(point).released.iter();
        keys.fold(0, |all, &key| all | self.gate(view, inst, key, Mode::Shared).any)
    }

    fn find_entries(&self, view: View) -> Vec<Gates> {
        let program = view.program;
        let mut gates: Vec<Option<Gates>> = vec![None; program.insts.len()];
        gates[0] = Some(Gates::default());
        let mut todo = VecDeque::from([0]);
        while let Some(inst) = todo.pop_front() {
            let outer = gates[inst as usize].unwrap_or_default();
            for id in program.inst(inst).edges.clone() {
                let edge = program.edge(id);
                let Some(started) = edge.started().filter(|_| view.can_take(id)) else {
                    continue;
                };
                let old = gates[started as usize];
                let new = match edge.kind {
                    Kind::Call(_) if old != Some(Gates::default()) => {
                        let each = view
                            .points_at(edge.from)
                            .map(|p| outer.without(self.released_at(view, inst, p)).union(self.held_at(view, inst, p)));
                        each.chain(old).reduce(Gates::meet)
                    }
                    _ => Some(Gates::default()),
                };
                gates[started as usize] = new;
                todo.extend((new != old).then_some(started));
            }
        }
        gates.into_iter().map(Option::unwrap_or_default).collect()
    }

    fn passed_at(&mut self, view: View, inst: InstId, point: Point) -> Gates {
        if !self.passed.contains_key(&inst) {
            let found = self.find_passed(view, inst);
            self.passed.insert(inst, found);
        }
        self.passed[&inst].get(&point).copied().unwrap_or_default()
    }

    fn find_passed(&self, view: View, inst: InstId) -> FxHashMap<Point, Gates> {
        let (program, flow) = (view.program, view.flow);
        let acquired = |id: EdgeId| match program.edge(id).kind {
            Kind::Acquire(key, mode) => self.gate(view, inst, key, mode),
            _ => Gates::default(),
        };
        if program.inst(inst).edges.clone().all(|id| acquired(id).any == 0) {
            return FxHashMap::default();
        }
        let mut passed = FxHashMap::from_iter([(program.entry(inst), Gates::default())]);
        let mut todo = VecDeque::from([program.entry(inst)]);
        while let Some(point) = todo.pop_front() {
            let (before, moves) = (passed[&point], flow.moves_from.of(point).iter());
            for step in moves.map(|&id| flow.moves[id as usize]).filter(|step| view.allows(step.edge)) {
                let (old, after) = (passed.get(&step.to).copied(), before.union(acquired(step.edge)));
                let new = old.map_or(after, |old| old.meet(after));
                if old != Some(new) {
                    passed.insert(step.to, new);
                    todo.push_back(step.to);
                }
            }
        }
        passed
    }

    /// The way that takes `edge` from `point` and goes on by `inner`, unless its holds stop it.
    fn extend(&mut self, view: View, point: Point, edge: EdgeId, inner: u32) -> Option<Way> {
        let inst = view.program.edge(edge).inst;
        let own = self.held_at(view, inst, point);
        let passed = own.union(self.passed_at(view, inst, point));
        let released = self.released_at(view, inst, point);
        let way = Way { held: own, passed, released, point, edge, inner, cost: view.cost(point) };
        let Some(rest) = self.ways.get(inner as usize) else {
            return Some(way);
        };
        let lasting = own.without(rest.released);
        (!lasting.excludes(rest.passed)).then(|| Way {
            held: lasting.union(rest.held),
            passed: passed.union(rest.passed),
            released: released | rest.released,
            cost: way.cost.saturating_add(rest.cost).saturating_add(2),
            ..way
        })
    }

    /// Returns the way's number, unless the instance has one that is as free.
    fn add(&mut self, inst: InstId, want: Want, mut way: Way) -> Option<u32> {
        let known = self.inside.entry((inst, want)).or_default();
        let is_freer = |a: &Way, b: &Way| {
            a.held.is_within(b.held) && a.passed.is_within(b.passed) && b.released & !a.released == 0
        };
        if known.iter().any(|&old| is_freer(&self.ways[old as usize], &way)) {
            return None;
        }
        known.retain(|old| !is_freer(&way, &self.ways[*old as usize]));
        if known.len() == MAX_INNER {
            let last = self.ways[known.remove(MAX_INNER - 1) as usize];
            way = Way {
                held: way.held.meet(last.held),
                passed: way.passed.meet(last.passed),
                released: way.released | last.released,
                ..way
            };
        }
        known.push(self.ways.len() as u32);
        self.ways.push(way);
        known.last().copied()
    }

    /// Finds the ways to `want` of `top` and of its callees.
    fn fill(&mut self, order: &Order, top: InstId, want: Want) {
        if self.inside.contains_key(&(top, want)) {
            return;
        }
        let (view, program) = (order.view, order.view.program);
        self.inside.insert((top, want), SmallVec::new());
        let mut callers: FxHashMap<InstId, SmallVec<[EdgeId; 2]>> = FxHashMap::default();
        let (mut todo, mut news) = (vec![top], VecDeque::new());
        while let Some(inst) = todo.pop() {
            for (edge, callee) in order.callees_towards(inst, want) {
                let calls = callers.entry(callee).or_default();
                match self.inside.get(&(callee, want)) {
                    Some(known) if calls.is_empty() => news.extend(known.iter().map(|&way| (callee, way))),
                    Some(_) => {}
                    None => {
                        self.inside.insert((callee, want), SmallVec::new());
                        todo.push(callee);
                    }
                }
                calls.push(edge);
            }
            let locs = program.inst(inst).locs.clone();
            for loc in locs.filter(|&loc| order.wants.at(loc) == want && Wants::is_open(view, loc)) {
                for point in view.points_at(loc) {
                    let way = self.extend(view, point, program.outgoing(loc).start, NONE);
                    news.extend(way.and_then(|way| self.add(inst, want, way)).map(|way| (inst, way)));
                }
            }
        }
        while let Some((callee, inner)) = news.pop_front() {
            for &edge in callers.get(&callee).into_iter().flatten() {
                let inst = program.edge(edge).inst;
                for point in view.points_at(program.edge(edge).from) {
                    let way = self.extend(view, point, edge, inner);
                    news.extend(way.and_then(|way| self.add(inst, want, way)).map(|way| (inst, way)));
                }
            }
        }
    }

    /// The ways to wait for `want` during the holding, with the holds of outer frames added.
    fn ways_during(&mut self, order: &Order, holding: &Holding, want: Want) -> SmallVec<[Way; 2]> {
        let (view, edge) = (order.view, order.view.program.edge(holding.step));
        let inners = match edge.started() {
            None => SmallVec::from_elem(NONE, 1),
            Some(started) => {
                self.fill(order, started, want);
                self.inside[&(started, want)].clone()
            }
        };
        let (point, distance) = (holding.point, view.distance(holding.point));
        let each = inners.into_iter().filter_map(|inner| match edge.kind {
            // The process that waits is the child, which has none of its parent's holds.
            Kind::Spawn(..) => Some(Way { point, edge: holding.step, inner, ..self.ways[inner as usize] }),
            _ => {
                let way = self.extend(view, point, holding.step, inner)?;
                let outer = self.at_entries[edge.inst as usize].without(way.released);
                (!outer.excludes(way.passed)).then(|| Way { held: way.held.union(outer), ..way })
            }
        });
        each.map(|way| Way { cost: way.cost.saturating_add(distance), ..way }).collect()
    }
}

impl Order<'_> {
    /// Between them these stand for every way to wait for `want` at the places, nearest first.
    pub fn approaches(&self, places: &[Holding], want: Want) -> Vec<Approach> {
        if places.is_empty() {
            return Vec::new();
        }
        let mut tables = self.gate_tables.borrow_mut();
        let tables = tables.get_or_insert_with(|| GateTables::new(self));
        let mut ways: Vec<Way> = places.iter().flat_map(|place| tables.ways_during(self, place, want)).collect();
        ways.sort_by_key(|way| way.cost);
        let mut approaches: Vec<Approach> = Vec::new();
        for way in ways {
            if approaches.iter().any(|known| known.held.is_within(way.held)) {
                continue;
            }
            if let Some(last) = approaches.get_mut(MAX_APPROACHES - 1) {
                last.held = last.held.meet(way.held);
                continue;
            }
            let frames = std::iter::successors(Some(&way), |way| tables.ways.get(way.inner as usize));
            approaches.push(Approach { held: way.held, steps: frames.map(|way| (way.point, way.edge)).collect() });
        }
        approaches
    }
}

/// How many combinations `choose_together` tries.
const MAX_COMBINATIONS: usize = 20_000;

/// One approach from each list, such that distinct processes could hold what they all do.
/// `Err(true)` if there is none, and `Err(false)` if the search gave up.
pub(crate) fn choose_together(lists: &[&[Approach]]) -> Result<Vec<Approach>, bool> {
    // For each list so far, the position chosen, and all that is held up to it.
    let mut chosen: Vec<(usize, Gates)> = Vec::new();
    let mut from = 0;
    for _ in 0..MAX_COMBINATIONS + lists.len() {
        let Some(list) = lists.get(chosen.len()) else {
            return Ok(chosen.iter().zip(lists).map(|(choice, list)| list[choice.0].clone()).collect());
        };
        let held = chosen.last().map_or(Gates::default(), |choice| choice.1);
        match (from..list.len()).find(|&position| !list[position].held.excludes(held)) {
            Some(position) => {
                chosen.push((position, held.union(list[position].held)));
                from = 0;
            }
            None => from = chosen.pop().ok_or(true)?.0 + 1,
        }
    }
    Err(false)
}
