//! Gathers the holdings, leaks and waits of a tier.

use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Holding, Leak, Resource, Waits, Wants};
use crate::analysis::{EdgeId, Held, InstId, Key, Kind, View};
use crate::graph::{Lists, NONE, closure};

pub(super) fn calls(view: View, inst: InstId) -> impl Iterator<Item = (EdgeId, InstId)> {
    view.starts(inst).filter(|start| start.is_call).map(|start| (start.edge, start.inst))
}

pub(super) fn find_holdings(view: View, wants: &Wants, wanted: &FixedBitSet) -> Vec<(Resource, Holding)> {
    let (program, flow) = (view.program, view.flow);
    let (mut holdings, mut early_waits) = (Vec::new(), FxHashMap::default());
    for point in wants.under_holds().iter().copied().filter(|&point| view.point_tier(point) <= view.tier) {
        let (loc, stack) = (flow.loc(point), &flow.stack(point).held);
        for (position, &held) in stack.iter().enumerate() {
            let site = program.site(program.inst_at(loc), held.key);
            let depth = stack[position..].iter().filter(|later| later.key == held.key).count();
            let mut add = |step, waits| holdings.push((site, Holding { point, held, step, waits }));
            if wants.at(loc) != NONE && view.can_wait(loc) {
                add(program.outgoing(loc).start, Waits::One(wants.at(loc)));
            }
            for step in program.outgoing(loc).filter(|&id| view.allows(id)) {
                let Kind::Call(callee) = program.edge(step).kind else {
                    continue;
                };
                match releasable(view, step, callee, held.key, depth) {
                    None => add(step, Waits::All(callee)),
                    Some(hold) => {
                        let before = early_waits.entry(hold).or_insert_with(|| waits_before_release(view, wants, hold));
                        before.iter().for_each(|&waits| add(step, waits));
                    }
                }
            }
        }
    }
    for &step in wants.grouped_spawns().iter().filter(|&&id| view.can_take(id)) {
        let edge = program.edge(step);
        let Kind::Spawn(child, Some(group)) = edge.kind else {
            continue;
        };
        let want = wants.of_group(group);
        if let Some(point) = view.points_at(edge.from).next().filter(|_| wanted[want as usize]) {
            let held = Held::of_group(step);
            holdings.push((Wants::resource(want), Holding { point, held, step, waits: Waits::All(child) }));
        }
    }
    holdings
}

/// A caller's hold as a callee sees it, and how many releases of the key it takes to undo.
type Inherited = (InstId, Key, usize);

fn releasable(view: View, call: EdgeId, callee: InstId, key: Key, depth: usize) -> Option<Inherited> {
    let key = view.program.inner_key(call, key)?;
    (view.flow.can_release(callee, key) >= depth).then_some((callee, key, depth))
}

/// What a callee can wait for while its caller's hold lasts.
fn waits_before_release(view: View, wants: &Wants, hold: Inherited) -> Vec<Waits> {
    let (program, flow) = (view.program, view.flow);
    let (mut seen, mut todo, mut waits) = (FxHashSet::from_iter([hold]), vec![hold], Vec::new());
    while let Some((inst, key, depth)) = todo.pop() {
        let points = program.inst(inst).locs.clone().flat_map(|loc| view.points_at(loc));
        for point in points.filter(|&point| flow.stack(point).count_released(key) < depth) {
            let (loc, stack) = (flow.loc(point), flow.stack(point));
            if wants.at(loc) != NONE && view.can_wait(loc) {
                waits.push(Waits::One(wants.at(loc)));
            }
            let depth = depth - stack.count_released(key) + stack.count_held(key);
            for call in program.outgoing(loc).filter(|&id| view.allows(id)) {
                let Kind::Call(callee) = program.edge(call).kind else {
                    continue;
                };
                match releasable(view, call, callee, key, depth) {
                    None => waits.push(Waits::All(callee)),
                    Some(inner) => todo.extend(seen.insert(inner).then_some(inner)),
                }
            }
        }
    }
    waits.sort_unstable();
    waits.dedup();
    waits
}

/// What each instance below `tops` can wait for, propagated upwards 64 wants at a time.
pub(super) fn waits_inside(view: View, wants: &Wants, tops: impl Iterator<Item = InstId>) -> Lists<(u32, u64)> {
    let count = view.program.insts.len();
    let needed = closure(count, tops, |inst| calls(view, inst).map(|(_, callee)| callee));
    let (mut pairs, mut latest_caller) = (Vec::new(), vec![NONE; count]);
    for inst in needed.ones().map(|inst| inst as InstId) {
        let is_new = |&callee: &InstId| std::mem::replace(&mut latest_caller[callee as usize], inst) != inst;
        pairs.extend(calls(view, inst).map(|(_, callee)| callee).filter(is_new).map(|callee| (callee, inst)));
    }
    let callers = Lists::new(count, pairs.iter().copied());
    let (mut masks, mut queued) = (vec![0u64; count], FixedBitSet::with_capacity(count));
    let mut found = Vec::new();
    // Callees mostly have higher numbers than their callers, so the highest goes first.
    let mut heap = BinaryHeap::new();
    for block in wants.places().chunk_by(|a, b| a.0 / 64 == b.0 / 64) {
        let mut touched = Vec::new();
        let mut raise = |inst: InstId, mask: u64, masks: &mut [u64]| {
            let old = masks[inst as usize];
            masks[inst as usize] |= mask;
            touched.extend((old == 0).then_some(inst));
            mask & !old != 0
        };
        for &(want, loc) in block {
            let inst = view.program.inst_at(loc);
            if needed[inst as usize]
                && Wants::is_open(view, loc)
                && raise(inst, 1 << (want % 64), &mut masks)
                && !queued.put(inst as usize)
            {
                heap.push(inst);
            }
        }
        while let Some(inst) = heap.pop() {
            queued.remove(inst as usize);
            for &caller in callers.of(inst) {
                if raise(caller, masks[inst as usize], &mut masks) && !queued.put(caller as usize) {
                    heap.push(caller);
                }
            }
        }
        let take = |inst: InstId| (inst, (block[0].0 / 64, std::mem::take(&mut masks[inst as usize])));
        found.extend(touched.into_iter().map(take));
    }
    Lists::new(count, found.iter().copied())
}

/// Sorted by site.
pub(super) fn find_leaks(view: View) -> Vec<Leak> {
    let (program, flow) = (view.program, view.flow);
    let mut leaks = Vec::new();
    for inst in 0..program.insts.len() as InstId {
        let exits = flow.exits[inst as usize].iter().copied();
        for exit in exits.filter(|&exit| !flow.is_neutral(exit) && view.point_tier(exit) <= view.tier) {
            let starters = program.starters.of(inst).iter().copied();
            let mut spawns = starters.filter(|&id| matches!(program.edge(id).kind, Kind::Spawn(..)));
            let spawner = spawns.find(|&id| view.can_take(id)).map(|id| program.edge(id).inst);
            let Some(parent) = spawner.or((inst == 0).then_some(0)) else {
                break;
            };
            for &held in &flow.stack(exit).held {
                leaks.push(Leak { site: program.site(inst, held.key), held, exit, parent });
            }
        }
    }
    leaks.sort_by_key(|leak| leak.site);
    leaks
}
