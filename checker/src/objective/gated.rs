//! Rules out the waits that a gate lock prevents: nobody waits for a holder that needs the same gate.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::hangs::Keeper;
use crate::analysis::Point;
use crate::graph::NONE;
use crate::order::{Gates, Link, Order, Want, Wants};

/// Drops each link whose waiter holds a gate that every lasting holder of what it wants holds too.
pub(super) fn drop_gated_links(order: &Order, links: &mut Vec<Link>, keepers: &[Keeper], suspects: &[Want]) {
    let (mut known, handed_down) = (FxHashMap::default(), LazyCell::new(|| order.handed_down()));
    let gates_of = |want| order.held_throughout(&lasting_holds(order, want, keepers, suspects), *handed_down);
    links.retain(|&link| {
        let gates = *known.entry(link.1).or_insert_with(|| gates_of(link.1));
        if gates == Gates::default() || !order.wants.parts(link.0).is_empty() {
            return true;
        }
        let places = Vec::from_iter(order.places(link).copied());
        !order.approaches(&places, link.1).iter().all(|approach| approach.held.excludes(gates))
    });
}

/// Where other processes can deny the want for ever. None are given where gates cannot tell.
fn lasting_holds(order: &Order, want: Want, keepers: &[Keeper], suspects: &[Want]) -> Vec<Point> {
    let (view, resource) = (order.view, Wants::resource(want));
    // In a deadlock the holder may be the waiter itself, and a done process has left its gates.
    let is_suspect = |&suspect: &Want| {
        order.wants.parts(suspect).iter().chain([&suspect]).any(|&part| Wants::resource(part) == resource)
    };
    let is_lock = order.wants.site(want).is_some() && order.wants.parts(want).is_empty();
    if !is_lock || suspects.iter().any(is_suspect) || order.leaks_against(want).next().is_some() {
        return Vec::new();
    }
    let holdings = order.holdings.of(resource).iter().map(|holding| (holding.held, holding.point, holding.step));
    let runners = keepers.iter().filter(|keeper| keeper.site == resource).map(|it| (it.held, it.point, it.step));
    let mut points: Vec<Point> = Vec::new();
    for (held, point, step) in holdings.chain(runners).filter(|it| it.0.mode.conflicts_with(Wants::mode(want))) {
        points.push(point);
        // A keeper names only one of the loops that its hold lasts round.
        if step == NONE {
            let locs = view.program.inst(view.program.inst_at(view.flow.loc(point))).locs.clone();
            let all = locs.flat_map(|loc| view.points_at(loc));
            points.extend(all.filter(|&point| view.flow.stack(point).held.contains(&held)));
        }
    }
    points
}
