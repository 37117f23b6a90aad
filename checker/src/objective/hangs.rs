//! What can last for ever in a fair run: loops, waits and holds. Each set is an upper bound.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::gated::drop_gated_links;
use crate::Mode;
use crate::analysis::{EdgeId, Held, InstId, Kind, Loc, Point, Site, View};
use crate::graph::{NONE, bits, components};
use crate::order::{Order, Want, Wants};
use crate::survey::{LinkGraph, can_be_stuck};

/// A hold that can last for ever from a point.
#[derive(Clone, Copy)]
pub(super) struct Keeper {
    pub site: Site,
    pub held: Held,
    pub point: Point,
    /// The call or spawn that may run for ever meanwhile, or `NONE`.
    pub step: EdgeId,
    /// The holder runs for ever, and is neither done nor waiting.
    pub runs: bool,
}

pub(crate) struct Hangs {
    /// The edges on a loop that make it good for the assumption.
    pub(super) loop_edges: FxHashSet<EdgeId>,
    /// The instances with such a loop, or on a cycle of calls.
    pub(super) spins: FixedBitSet,
    /// The instances that can run for ever.
    pub(super) runs: FixedBitSet,
    /// The instances that can wait for ever.
    pub(super) waits: FixedBitSet,
    /// The instances that can pass the assumed label and then return, so that a caller's loop can be good by them.
    pub(super) passes_and_returns: FixedBitSet,
    /// The wants that can be waited for for ever.
    pub(super) stuck: FixedBitSet,
    pub(super) links: LinkGraph,
    /// Sorted by site. Groups count as sites here.
    keepers: Vec<Keeper>,
    kept_sources: FxHashSet<EdgeId>,
}

pub(super) fn is_call(kind: Kind) -> bool {
    matches!(kind, Kind::Call(_))
}

impl Hangs {
    /// `suspects` come from a survey, and `assumed` has the edges with the assumed label, if any.
    pub fn new(order: &Order, suspects: &[Want], assumed: Option<&[EdgeId]>) -> Self {
        let (view, program) = (order.view, order.view.program);
        let allowed = assumed.unwrap_or_default().iter().filter(|&&id| view.can_take(id));
        let progresses = view.ancestors(allowed.clone().map(|&id| program.edge(id).inst), is_call);
        let is_dead_end = |id: EdgeId| {
            let to = program.edge(id).to;
            !program.is_exit(to) && program.outgoing(to).all(|next| program.edge(next).to == to)
        };
        let passing = allowed.filter(|&&id| !is_dead_end(id)).map(|&id| program.edge(id).inst);
        let passes_and_returns = view.ancestors(passing.filter(|&inst| view.best_exit(inst).is_some()), is_call);
        let is_good = |id: EdgeId| {
            assumed.is_none_or(|edges| {
                edges.binary_search(&id).is_ok()
                    || matches!(program.edge(id).kind, Kind::Call(callee) if passes_and_returns[callee as usize])
            })
        };
        let insts = (0..program.insts.len() as InstId).filter(|&i| assumed.is_none() || progresses[i as usize]);
        let (mut loop_edges, mut keepers) = (FxHashSet::default(), Vec::new());
        for inst in insts.clone() {
            find_loops(view, inst, &is_good, &mut loop_edges, &mut keepers);
        }
        let mut spins = recursive(view, insts);
        spins.extend(loop_edges.iter().map(|&id| program.edge(id).inst as usize));
        let runs = view.ancestors(spins.ones().map(|inst| inst as InstId), is_call);
        keepers.extend(held_while_running(order, &runs));
        for leak in &order.leaks {
            keepers.push(Keeper { site: leak.site, held: leak.held, point: leak.exit, step: NONE, runs: false });
        }

        let denied = keepers.iter().flat_map(|keeper| {
            let modes = [Mode::Shared, Mode::Exclusive].into_iter();
            modes.filter(|mode| mode.conflicts_with(keeper.held.mode)).map(|mode| Wants::of(keeper.site, mode))
        });
        let links = order.links();
        let seeds = denied.chain(suspects.iter().copied()).chain(endless_chains(order, &links));
        let seeds = Vec::from_iter(seeds);
        let mut links = can_be_stuck(order, links, &seeds).0.links;
        drop_gated_links(order, &mut links, &keepers, suspects);
        let (links, stuck) = can_be_stuck(order, links, &seeds);
        let waiters = stuck.ones().flat_map(|want| order.waiters(want as Want));
        let waits = view.ancestors(waiters.map(|loc| program.inst_at(loc)), is_call);
        for site in (0..program.site_names.len() as Site).filter(|_| !waits.is_clear()) {
            for holding in order.holdings.of(site) {
                let mut wants = order.blocks(holding).flat_map(|(b, mask)| bits(mask).map(move |bit| b * 64 + bit));
                if wants.any(|want| stuck[want as usize]) {
                    let (held, point) = (holding.held, holding.point);
                    keepers.push(Keeper { site, held, point, step: NONE, runs: false });
                }
            }
        }
        keepers.sort_by_key(|keeper| keeper.site);
        let kept_sources = keepers.iter().map(|keeper| keeper.held.source).collect();
        Hangs { loop_edges, spins, runs, waits, passes_and_returns, stuck, links, keepers, kept_sources }
    }

    pub(super) fn keepers(&self, site: Site) -> &[Keeper] {
        let start = |site: Site| self.keepers.partition_point(|keeper| keeper.site < site);
        &self.keepers[start(site)..start(site + 1)]
    }

    /// The holders that can deny the want while they run for ever.
    pub(super) fn runners(&self, want: Want) -> impl Iterator<Item = &Keeper> {
        let keepers = self.keepers(Wants::resource(want)).iter();
        keepers.filter(move |keeper| keeper.runs && keeper.held.mode.conflicts_with(Wants::mode(want)))
    }

    /// Whether the hold that the edge takes can last for ever.
    pub(super) fn can_keep(&self, view: View, id: EdgeId) -> bool {
        let edge = view.program.edge(id);
        match edge.kind {
            // Among repeated reads, the flow analysis may have forgotten which came first.
            Kind::Acquire(key, Mode::Shared) if view.flow.max_repeats > 1 => {
                let keepers = self.keepers(view.program.site(edge.inst, key));
                keepers.iter().any(|keeper| keeper.held.mode == Mode::Shared)
            }
            _ => self.kept_sources.contains(&id),
        }
    }

    pub(super) fn can_hang(&self, inst: InstId) -> bool {
        self.runs[inst as usize] || self.waits[inst as usize]
    }

    pub(super) fn can_stop_at(&self, view: View, wants: &Wants, loc: Loc) -> bool {
        self.stuck.contains(wants.at(loc) as usize) && view.can_wait(loc)
    }
}

/// Adds the good edges on the instance's loops, and the holds that last round such a loop.
fn find_loops(
    view: View,
    inst: InstId,
    is_good: &impl Fn(EdgeId) -> bool,
    loop_edges: &mut FxHashSet<EdgeId>,
    keepers: &mut Vec<Keeper>,
) {
    let (program, flow) = (view.program, view.flow);
    let goes_back = |id: EdgeId| program.edge(id).to <= program.edge(id).from && view.allows(id);
    if !program.inst(inst).edges.clone().any(goes_back) {
        return;
    }
    let locs = program.inst(inst).locs.clone();
    let points: IndexSet<Point, FxBuildHasher> = locs.flat_map(|loc| view.points_at(loc)).collect();
    let moves = points.iter().flat_map(|&point| flow.moves_from.of(point)).map(|&id| flow.moves[id as usize]);
    let moves = moves.filter(|m| view.allows(m.edge) && (m.exit == NONE || view.point_tier(m.exit) <= view.tier));
    let number = |point| points.get_index_of(&point).map(|index| index as u32);
    let moves: Vec<(u32, u32, EdgeId)> = moves.filter_map(|m| Some((number(m.from)?, number(m.to)?, m.edge))).collect();
    let on_loops = |mut moves: Vec<(u32, u32, EdgeId)>| {
        let parts = components(points.len(), moves.iter().map(|m| (m.0, m.1)));
        moves.retain(|m| parts[m.0 as usize] == parts[m.1 as usize]);
        moves
    };
    let looping = on_loops(moves);
    let holds = |point: u32| &flow.stack(points[point as usize]).held;
    let mut tried = FxHashSet::default();
    for &(from, _, edge) in looping.iter().filter(|m| is_good(m.2)) {
        loop_edges.insert(edge);
        for &held in holds(from).iter().filter(|&&held| tried.insert(held)) {
            let lasting = looping.iter().filter(|m| holds(m.0).contains(&held) && holds(m.1).contains(&held));
            if let Some(round) = on_loops(lasting.copied().collect()).iter().find(|m| is_good(m.2)) {
                let (site, point) = (program.site(inst, held.key), points[round.0 as usize]);
                keepers.push(Keeper { site, held, point, step: NONE, runs: true });
            }
        }
    }
}

/// Those of `insts` that lie on a cycle of calls.
fn recursive(view: View, insts: impl Iterator<Item = InstId>) -> FixedBitSet {
    let program = view.program;
    let insts: IndexSet<InstId, FxBuildHasher> = insts.collect();
    let mut calls = Vec::new();
    for (&callee, to) in insts.iter().zip(0..) {
        let starters = program.starters.of(callee).iter().copied();
        let callers = starters.filter(|&id| is_call(program.edge(id).kind) && view.can_take(id));
        calls.extend(callers.filter_map(|id| Some((insts.get_index_of(&program.edge(id).inst)? as u32, to))));
    }
    let parts = components(insts.len(), calls.iter().copied());
    let mut recursive = FixedBitSet::with_capacity(program.insts.len());
    let cyclic = calls.iter().filter(|call| parts[call.0 as usize] == parts[call.1 as usize]);
    recursive.extend(cyclic.map(|call| insts[call.0 as usize] as usize));
    recursive
}

/// The holds during a call, and the groups of a child, that can run for ever.
fn held_while_running(order: &Order, runs: &FixedBitSet) -> Vec<Keeper> {
    let (view, program) = (order.view, order.view.program);
    let mut keepers = Vec::new();
    let starters = runs.ones().flat_map(|inst| program.starters.of(inst as InstId));
    for &step in starters.filter(|&&id| view.allows(id)) {
        let edge = program.edge(step);
        for point in view.points_at(edge.from) {
            let mut add = |site, held| keepers.push(Keeper { site, held, point, step, runs: true });
            match edge.kind {
                Kind::Call(_) => {
                    for &held in &view.flow.stack(point).held {
                        add(program.site(edge.inst, held.key), held);
                    }
                }
                Kind::Spawn(_, Some(group)) => {
                    add(Wants::resource(order.wants.of_group(group)), Held::of_group(step));
                }
                _ => {}
            }
        }
    }
    keepers
}

/// The wants at which an infinite chain of processes, each waiting for the next, could recur.
fn endless_chains(order: &Order, links: &[(Want, Want)]) -> Vec<Want> {
    let is_plural = |want: Want| order.wants.is_plural(order.view.program, want);
    if !links.iter().any(|link| is_plural(link.0)) {
        return Vec::new();
    }
    let parts = components(order.wants.count(), links.iter().copied());
    let cyclic = links.iter().filter(|link| parts[link.0 as usize] == parts[link.1 as usize]);
    cyclic.map(|link| link.0).filter(|&want| is_plural(want)).collect()
}
