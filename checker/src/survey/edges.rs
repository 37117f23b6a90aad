//! The lock-order graph as a survey reports it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Deadlock, OrderEdge, Place};
use crate::analysis::{Kind, Site};
use crate::graph::bits;
use crate::order::{Holding, Order, Want};
use crate::{LockName, RunLock};

/// How many places are listed for one edge.
const MAX_PLACES: usize = 3;

/// `orders` has the tiers, strictest first. With `within`, an edge's locks have to be held or
/// waited for in one of these deadlocks.
pub(super) fn order_edges(orders: &[Order], within: Option<&[Deadlock]>) -> Vec<OrderEdge> {
    let mut related: FxHashMap<LockName, FxHashSet<LockName>> = FxHashMap::default();
    for members in within.unwrap_or_default().iter().map(|deadlock| &deadlock.members) {
        let held = members.iter().flat_map(|member| &member.holds).map(|hold| hold.lock);
        let wanted = members.iter().flat_map(|member| &member.waits).filter_map(|wait| Some(wait.lock?.0));
        let locks: Vec<LockName> = held.chain(wanted).map(RunLock::name).collect();
        locks.iter().for_each(|&lock| related.entry(lock).or_default().extend(&locks));
    }
    let Some(program) = orders.first().map(|order| order.view.program) else {
        return Vec::new();
    };
    let mut edges: BTreeMap<(LockName, LockName), Vec<Place>> = BTreeMap::new();
    for (&from, site) in program.site_names.iter().zip(0..) {
        if within.is_some() && !related.contains_key(&from) {
            continue;
        }
        let is_listed = |to: Site| within.is_none() || related[&from].contains(&program.site_names[to as usize]);
        // The wants whose edges have all the places that they can take.
        let mut full: FxHashMap<u32, u64> = FxHashMap::default();
        for order in orders {
            for holding in order.holdings.of(site) {
                for (block, mask) in order.blocks(holding) {
                    let full = full.entry(block).or_default();
                    for bit in bits(mask & !*full) {
                        let mut has_room = false;
                        let want = block * 64 + bit;
                        let mut sites =
                            order.wants.parts(want).iter().chain([&want]).filter_map(|&w| order.wants.site(w));
                        let listed = sites.any(is_listed).then(|| places(order, holding, want));
                        for (to, place) in listed.into_iter().flatten() {
                            let known = edges.entry((from, program.site_names[to as usize])).or_default();
                            let repeats = |old: &Place| (old.hold, old.step) == (place.hold, place.step);
                            if known.len() < MAX_PLACES && !known.iter().any(repeats) {
                                known.push(place);
                            }
                            has_room |= known.len() < MAX_PLACES;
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
