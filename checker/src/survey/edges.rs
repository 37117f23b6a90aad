//! The lock-order graph as a survey reports it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{OrderEdge, Place};
use crate::LockName;
use crate::analysis::{Kind, Site};
use crate::graph::bits;
use crate::order::{Holding, Order, Want};

/// How many places are listed for one edge.
const MAX_PLACES: usize = 3;

/// `orders` has the tiers, strictest first.
pub(super) fn order_edges(orders: &[Order]) -> Vec<OrderEdge> {
    let Some(program) = orders.first().map(|order| order.view.program) else {
        return Vec::new();
    };
    let mut edges: BTreeMap<(LockName, LockName), Vec<Place>> = BTreeMap::new();
    for (&from, site) in program.site_names.iter().zip(0..) {
        // The wants whose edges have all the places that they can take.
        let mut full: FxHashMap<u32, u64> = FxHashMap::default();
        for order in orders {
            for holding in order.holdings.of(site) {
                for (block, mask) in order.blocks(holding) {
                    let full = full.entry(block).or_default();
                    for bit in bits(mask & !*full) {
                        let mut has_room = false;
                        for (to, place) in places(order, holding, block * 64 + bit) {
                            let known = edges
                                .entry((from, program.site_names[to as usize]))
                                .or_default();
                            let repeats =
                                |old: &Place| (old.hold, old.step) == (place.hold, place.step);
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
        OrderEdge {
            from,
            to,
            tier: places[0].tier,
            places,
        }
    };
    edges.into_iter().map(edge).collect()
}

/// One place for each lock that `want` stands for.
fn places<'a>(
    order: &'a Order,
    holding: &'a Holding,
    want: Want,
) -> impl Iterator<Item = (Site, Place)> + 'a {
    let (view, program) = (order.view, order.view.program);
    let is_join = order.wants.site(want).is_none() && order.wants.parts(want).is_empty();
    let last = (!is_join)
        .then(|| order.descent(holding, want).pop())
        .flatten();
    let waits = last
        .into_iter()
        .flat_map(|last| program.outgoing(program.edge(last).from));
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
