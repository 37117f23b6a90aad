//! The lock-order graph as a survey reports it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::families::{Families, Family};
use super::{Deadlock, OrderEdge, Place};
use crate::analysis::{Kind, Program, Site};
use crate::graph::bits;
use crate::order::{Holding, Order, Want, Wants};
use crate::{LockName, Mode};

/// How many places are listed for one edge, and for one between the locks of a deadlock.
const MAX_PLACES: usize = 3;
const MAX_BLAMED_PLACES: usize = 64;

/// `orders` has the tiers, strictest first. With `is_brief`, an edge's locks have to be held or
/// waited for in one of the deadlocks.
pub(super) fn order_edges(
    orders: &[Order],
    families: &Families,
    deadlocks: &[Deadlock],
    is_brief: bool,
) -> Vec<OrderEdge> {
    let Some(program) = orders.first().map(|order| order.view.program) else {
        return Vec::new();
    };
    let related = related_families(program, families, deadlocks);
    let family = |site: Site| families.of(Wants::of(site, Mode::Shared));
    let mut edges: BTreeMap<(LockName, LockName), Vec<Place>> = BTreeMap::new();
    for (&from, site) in program.site_names.iter().zip(0..) {
        let room = |to: Site| match related.contains(&(family(site), family(to))) {
            true => MAX_BLAMED_PLACES,
            false if is_brief => 0,
            false => MAX_PLACES,
        };
        // The wants whose edges have all the places that they can take.
        let mut full: FxHashMap<u32, u64> = FxHashMap::default();
        // Copies of a proc repeat its places.
        let mut seen: FxHashMap<(u32, u32, u32), u64> = FxHashMap::default();
        for order in orders {
            for holding in order.holdings.of(site) {
                for (block, mask) in order.blocks(holding) {
                    let full = full.entry(block).or_default();
                    if mask & !*full == 0 {
                        continue;
                    }
                    let key = (order.view.origin(holding.held.via), order.view.origin(holding.step), block);
                    let seen = seen.entry(key).or_default();
                    for bit in bits(mask & !*full & !std::mem::replace(seen, *seen | mask)) {
                        let (want, mut has_room) = (block * 64 + bit, false);
                        let mut sites =
                            order.wants.parts(want).iter().chain([&want]).filter_map(|&w| order.wants.site(w));
                        let listed = sites.any(|to| room(to) > 0).then(|| places(order, holding, want));
                        for (to, place) in listed.into_iter().flatten().filter(|&(to, _)| room(to) > 0) {
                            let known = edges.entry((from, program.site_names[to as usize])).or_default();
                            let repeats = |old: &Place| (old.hold, old.step) == (place.hold, place.step);
                            if known.len() < room(to) && !known.iter().any(repeats) {
                                known.push(place);
                            }
                            has_room |= known.len() < room(to);
                        }
                        *full |= u64::from(!has_room) << bit;
                    }
                }
            }
        }
    }
    let edge = |((from, to), mut places): (_, Vec<Place>)| {
        places.sort_unstable();
        OrderEdge { from, to, tier: places[0].tier, places }
    };
    edges.into_iter().map(edge).collect()
}

/// The pairs of families that are held or waited for in one deadlock.
fn related_families(program: &Program, families: &Families, deadlocks: &[Deadlock]) -> FxHashSet<(Family, Family)> {
    let sites: FxHashMap<LockName, Site> = program.site_names.iter().copied().zip(0..).collect();
    let mut related = FxHashSet::default();
    for members in deadlocks.iter().map(|deadlock| &deadlock.members) {
        let held = members.iter().flat_map(|member| &member.holds).map(|hold| hold.lock);
        let wanted = members.iter().flat_map(|member| &member.waits).filter_map(|wait| Some(wait.lock?.0));
        let locks = held.chain(wanted).filter_map(|lock| sites.get(&lock.name()));
        let locks: FxHashSet<Family> = locks.map(|&site| families.of(Wants::of(site, Mode::Shared))).collect();
        related.extend(locks.iter().flat_map(|&first| locks.iter().map(move |&second| (first, second))));
    }
    related
}

/// One place for each lock that `want` stands for.
fn places<'a>(order: &'a Order, holding: &'a Holding, want: Want) -> impl Iterator<Item = (Site, Place)> + 'a {
    let (view, program) = (order.view, order.view.program);
    let last = order.descent(holding, want).pop();
    let waits = last.into_iter().flat_map(|last| program.outgoing(program.edge(last).from));
    waits.filter_map(move |wait| {
        let Kind::Acquire(key, wanted) = program.edge(wait).kind else {
            return None;
        };
        let inside = program.edge(holding.step).started().is_some();
        let place = Place {
            tier: view.tier.into(),
            hold: view.origin(holding.held.via),
            step: view.origin(if inside { holding.step } else { wait }),
            wait: view.origin(wait),
            held: holding.held.mode,
            wanted,
        };
        Some((program.site(program.edge(wait).inst, key), place))
    })
}
