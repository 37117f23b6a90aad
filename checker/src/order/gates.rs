//! Gate locks: two processes cannot be at places that need conflicting holds of one lock, and no
//! process gets past a lock that it holds.

use std::cell::RefMut;
use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Holding, Order, Want, Wants};
use crate::Mode;
use crate::analysis::{EdgeId, InstId, Key, Kind, Point, Site, Start, View};
use crate::graph::{NONE, closure};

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

    /// Without any hold of the locks of `other`.
    pub fn apart_from(self, other: Gates) -> Gates {
        self.without(other.any)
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

impl Way {
    fn is_as_free_as(&self, other: &Way) -> bool {
        self.held.is_within(other.held) && self.passed.is_within(other.passed) && other.released & !self.released == 0
    }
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
    /// Each a callee, and the way to a call of it.
    calls: Vec<(InstId, Way)>,
    call_ranges: Vec<Option<Range<usize>>>,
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
        let (at_entries, passed, calls, ways, inside) = Default::default();
        let call_ranges = vec![None; program.insts.len()];
        let mut tables = GateTables { bits, at_entries, passed, calls, call_ranges, ways, inside };
        tables.at_entries = tables.find_entries(view);
        tables
    }

    fn gate(&self, view: View, inst: InstId, key: Key, mode: Mode) -> Gates {
        self.of_site(view.program.site(inst, key), mode)
    }

    fn of_site(&self, site: Site, mode: Mode) -> Gates {
        let any = self.bits[site as usize];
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
        let count = view.program.insts.len();
        // Most instances can be entered with nothing held, which settles them.
        let is_free = |start: &&Start| !start.is_call || view.points_at(start.from).any(|p| view.flow.is_neutral(p));
        let mut todo = VecDeque::new();
        let free = closure(count, [0], |inst| {
            todo.extend(view.starts(inst).any(|start| !is_free(&start)).then_some(inst));
            view.starts(inst).filter(is_free).map(|start| start.inst)
        });
        let (mut gates, mut known) = (vec![Gates::default(); count], free.clone());
        while let Some(inst) = todo.pop_front() {
            let outer = gates[inst as usize];
            for start in view.starts(inst).filter(|start| !free[start.inst as usize]) {
                let old = known.put(start.inst as usize).then_some(gates[start.inst as usize]);
                let held =
                    |point| outer.without(self.released_at(view, inst, point)).union(self.held_at(view, inst, point));
                let each = view.points_at(start.from).map(held).chain(old);
                let new = each.reduce(Gates::meet).filter(|_| start.is_call).unwrap_or_default();
                gates[start.inst as usize] = new;
                todo.extend((Some(new) != old).then_some(start.inst));
            }
        }
        gates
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

    /// The way from the entry of its instance to `edge`.
    fn way_to(&mut self, view: View, point: Point, edge: EdgeId) -> Way {
        let inst = view.program.edge(edge).inst;
        let held = self.held_at(view, inst, point);
        let passed = held.union(self.passed_at(view, inst, point));
        let released = self.released_at(view, inst, point);
        Way { held, passed, released, point, edge, inner: NONE, cost: view.cost(point) }
    }

    /// `way` and then `inner`, unless its holds stop it.
    fn extend(&self, way: &Way, inner: u32) -> Option<Way> {
        let Some(rest) = self.ways.get(inner as usize) else {
            return Some(*way);
        };
        let lasting = way.held.without(rest.released);
        (!lasting.excludes(rest.passed)).then(|| Way {
            held: lasting.union(rest.held),
            passed: way.passed.union(rest.passed),
            released: way.released | rest.released,
            cost: way.cost.saturating_add(rest.cost).saturating_add(2),
            inner,
            ..*way
        })
    }

    /// The part of `calls` that has the instance's. Of those that gates cannot tell apart, it has
    /// the nearest.
    fn calls_of(&mut self, view: View, inst: InstId) -> Range<usize> {
        if let Some(known) = &self.call_ranges[inst as usize] {
            return known.clone();
        }
        let mut ways = Vec::new();
        for call in view.starts(inst).filter(|start| start.is_call) {
            ways.extend(view.points_at(call.from).map(|point| (call.inst, self.way_to(view, point, call.edge))));
        }
        ways.sort_by_key(|(callee, way)| (*callee, way.cost));
        let first = self.calls.len();
        for (callee, way) in ways {
            let mut rivals = self.calls[first..].iter().rev().take_while(|known| known.0 == callee);
            if !rivals.any(|known| known.1.is_as_free_as(&way)) {
                self.calls.push((callee, way));
            }
        }
        self.call_ranges[inst as usize].insert(first..self.calls.len()).clone()
    }

    /// Returns the way's number, unless the instance has one that is as free.
    fn add(&mut self, inst: InstId, want: Want, mut way: Way) -> Option<u32> {
        let known = self.inside.entry((inst, want)).or_default();
        if known.iter().any(|&old| self.ways[old as usize].is_as_free_as(&way)) {
            return None;
        }
        known.retain(|old| !way.is_as_free_as(&self.ways[*old as usize]));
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
        // For each callee, positions in `calls`.
        let mut callers: FxHashMap<InstId, SmallVec<[(InstId, u32); 2]>> = FxHashMap::default();
        let (mut todo, mut news) = (vec![top], VecDeque::new());
        while let Some(inst) = todo.pop() {
            for call in self.calls_of(view, inst) {
                let callee = self.calls[call].0;
                if !order.waits_inside_for(callee, want) {
                    continue;
                }
                let calls = callers.entry(callee).or_default();
                if calls.is_empty() {
                    let known = self.inside.entry((callee, want)).or_insert_with(|| {
                        todo.push(callee);
                        SmallVec::new()
                    });
                    news.extend(known.iter().map(|&way| (callee, way)));
                }
                calls.push((inst, call as u32));
            }
            for loc in order.waiters_in(inst, want) {
                for point in view.points_at(loc) {
                    let way = self.way_to(view, point, program.outgoing(loc).start);
                    news.extend(self.add(inst, want, way).map(|way| (inst, way)));
                }
            }
        }
        while let Some((callee, inner)) = news.pop_front() {
            for &(inst, call) in callers.get(&callee).into_iter().flatten() {
                let way = self.extend(&self.calls[call as usize].1, inner);
                news.extend(way.and_then(|way| self.add(inst, want, way)).map(|way| (inst, way)));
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
        let outset = self.way_to(view, point, holding.step);
        let each = inners.into_iter().filter_map(|inner| match edge.kind {
            // The process that waits is the child, which has none of its parent's holds.
            Kind::Spawn(..) => Some(Way { point, edge: holding.step, inner, ..self.ways[inner as usize] }),
            _ => {
                let way = self.extend(&outset, inner)?;
                let outer = self.at_entries[edge.inst as usize].without(way.released);
                (!outer.excludes(way.passed)).then(|| Way { held: way.held.union(outer), ..way })
            }
        });
        each.map(|way| Way { cost: way.cost.saturating_add(distance), ..way }).collect()
    }
}

impl Order<'_> {
    fn gate_tables(&self) -> RefMut<'_, GateTables> {
        RefMut::map(self.gate_tables.borrow_mut(), |tables| tables.get_or_insert_with(|| GateTables::new(self)))
    }

    /// How many ways to a wait have been worked out.
    pub fn gate_work(&self) -> u64 {
        self.gate_tables.borrow().as_ref().map_or(0, |it| it.ways.len() as u64)
    }

    /// The hold that `want` asks for, if it is one that gates can express.
    pub fn gate(&self, want: Want) -> Gates {
        self.wants.site(want).map_or(Gates::default(), |site| self.gate_tables().of_site(site, Wants::mode(want)))
    }

    /// Between them these stand for every way to wait for `want` at the places, nearest first.
    pub fn approaches(&self, places: &[Holding], want: Want) -> Vec<Approach> {
        if places.is_empty() {
            return Vec::new();
        }
        let mut tables = self.gate_tables();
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

impl Order<'_> {
    /// The gates that some callee releases for its caller.
    pub fn handed_down(&self) -> u128 {
        let (view, program) = (self.view, self.view.program);
        let mut tables = self.gate_tables.borrow_mut();
        let tables = tables.get_or_insert_with(|| GateTables::new(self));
        let points = (0..program.insts.len() as InstId).flat_map(|inst| {
            program.inst(inst).locs.clone().flat_map(move |loc| view.points_at(loc)).map(move |point| (inst, point))
        });
        points.fold(0, |all, (inst, point)| all | tables.released_at(view, inst, point))
    }

    /// What is held at each of the points, and through any call that is made there.
    pub fn held_throughout(&self, points: &[Point], handed_down: u128) -> Gates {
        let mut tables = self.gate_tables.borrow_mut();
        let tables = tables.get_or_insert_with(|| GateTables::new(self));
        let held = |&point: &Point| {
            let inst = self.view.program.inst_at(self.view.flow.loc(point));
            tables.at_entries[inst as usize].union(tables.held_at(self.view, inst, point))
        };
        points.iter().map(held).reduce(Gates::meet).unwrap_or_default().without(handed_down)
    }
}

/// How many combinations `choose_together` tries.
const MAX_COMBINATIONS: usize = 20_000;

/// One approach from each list, such that distinct processes could hold what they all do.
/// `Err(true)` if there is none, and `Err(false)` if the search gave up.
pub(crate) fn choose_together(lists: &[Vec<&Approach>]) -> Result<Vec<Approach>, bool> {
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
