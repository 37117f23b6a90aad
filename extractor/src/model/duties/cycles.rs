//! Keeps of the duties only the holds and waits that can lie on a cycle, so that the checker pays for no others.

use super::atlas::{Atlas, Spot};
use super::cuts::Cut;
use super::{Duties, Duty};
use crate::ledger::Doubt;
use crate::limits;
use crate::model::procs::{ActId, Op, ProcId};
use crate::model::system::components;
use crate::tables::Wait;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn prune(atlas: &Atlas, duties: &mut Duties) {
    let (system, first) = (atlas.system, atlas.system.classes.all.len());
    let queued = duties.queued.values().flatten().map(|it| it.workers);
    let all: OrderedSet<Duty> =
        duties.asks().filter(|it| !it.1.is_hopeless).map(|it| it.1.duty).chain(queued).collect();
    // The graph's nodes are the classes of locks and threads, and then the duties.
    let node = |duty: Duty| all.get_index_of(&duty).map(|it| first + it);
    let direct = |proc: ProcId, id: ActId| {
        let own = match atlas.act(id).op {
            Op::Take { lock, wait, .. } | Op::Convert { lock, wait, .. } if wait != Wait::Never => Some(lock.class),
            Op::Join { life, wait, .. } if wait != Wait::Never => life,
            _ => None,
        };
        let asks = duties.parts.get(&(proc, id)).into_iter().flat_map(|it| &it.asks).filter_map(|it| node(it.duty));
        asks.chain(own.map(Id::index)).collect::<FixedBitSet>()
    };
    let own = system.own_acts.iter().map(|(proc, acts)| {
        acts.iter().filter(|_| !all.is_empty()).fold(FixedBitSet::new(), |all, &it| &all | &direct(proc, it))
    });
    let asked = system.calls.gather(own.collect());
    let at = |proc, id| atlas.act(id).op.callee().map_or_else(|| direct(proc, id), |it| asked[it].clone());
    let mut next = vec![FixedBitSet::new(); first + all.len()];
    for (proc, acts) in system.own_acts.iter().filter(|_| !all.is_empty()) {
        for &id in acts.iter().filter(|&&it| duties.can_wait(atlas, (proc, it))) {
            let holds =
                duties.parts.get(&(proc, id)).into_iter().flat_map(|it| &it.holds).filter_map(|it| node(it.duty));
            holds.chain(atlas.act(id).held_classes()).for_each(|it| next[it].union_with(&at(proc, id)));
        }
    }
    for thread in &atlas.threads {
        thread.life.into_iter().for_each(|it| next[it.index()].union_with(&asked[thread.proc]));
        for queued in duties.queued.get(&thread.proc).into_iter().flatten() {
            let holds = queued.holds.iter().filter_map(|it| node(it.duty)).chain(thread.life.map(Id::index));
            holds.for_each(|it| next[it].extend(node(queued.workers)));
        }
    }
    let mut cycles = vec![FixedBitSet::new(); all.len()];
    for nodes in
        components(next.len(), next.iter().enumerate().flat_map(|(from, to)| to.ones().map(move |to| (from, to))))
    {
        let is_cycle = nodes.len() > 1 || next[nodes[0]].contains(nodes[0]);
        nodes
            .iter()
            .filter(|&&it| is_cycle && it >= first)
            .for_each(|&it| cycles[it - first] = nodes.iter().copied().collect());
    }
    let cycle = |duty: Duty| node(duty).map(|it| &cycles[it - first]).filter(|it| !it.is_clear());
    let is_on_cycle = |spot: (ProcId, ActId), duty| cycle(duty).is_some_and(|it| !it.is_disjoint(&at(spot.0, spot.1)));
    let holds = duties.parts.iter().flat_map(|(&spot, part)| part.holds.iter().map(move |it| (spot, it.duty)));
    let kept: FxHashSet<_> = holds.filter(|it| is_on_cycle(it.0, it.1)).collect();
    let left: FxHashSet<_> = duties.parts.values().flat_map(|it| &it.leaves).map(|it| it.duty).collect();
    duties.parts.retain(|&spot, part| {
        part.holds.retain(|it| kept.contains(&(spot, it.duty)));
        part.asks.retain(|it| it.is_hopeless || left.contains(&it.duty) || cycle(it.duty).is_some());
        !part.is_empty()
    });
    let lives = |proc| atlas.threads.iter().filter(move |it| it.proc == proc).filter_map(|it| it.life).map(Id::index);
    duties.queued.retain(|&proc, all| {
        all.retain_mut(|queued| {
            let Some(cycle) = cycle(queued.workers) else { return false };
            queued.holds.retain(|it| node(it.duty).is_some_and(|it| cycle.contains(it)));
            !queued.holds.is_empty() || lives(proc).any(|it| cycle.contains(it))
        });
        !all.is_empty()
    });
}

/// A sender in an application's state is kept by nearly every function, and each hold is another way to call them all.
pub fn thin(atlas: &Atlas, duties: &mut Duties) {
    let mut holds = OrderedMap::<Duty, OrderedMap<Spot, Option<Doubt>>>::default();
    for (&spot, part) in &duties.parts {
        part.holds.iter().for_each(|it| _ = holds.entry(it.duty).or_default().insert(spot, it.doubt));
    }
    for (duty, spots) in holds.into_iter().filter(|it| it.1.len() > limits::HOLDS) {
        // What each caller holds around its call, a proc need not hold again. A recursion does not vouch for itself.
        let mut covered = FxHashMap::<ProcId, Option<Doubt>>::default();
        for &proc in atlas.system.calls.components.iter().rev().flatten() {
            let around = |it: &Spot| {
                let doubts = spots.get(it).into_iter().chain(covered.get(&it.0)).copied();
                doubts.min().filter(|_| atlas.act(it.1).op.callee().is_some())
            };
            let doubts: Option<Vec<_>> = atlas.starters[proc].iter().map(around).collect();
            covered.extend(doubts.and_then(|it| it.into_iter().max()).map(|it| (proc, it)));
        }
        let mut needed: Vec<_> =
            spots.iter().filter(|(spot, doubt)| covered.get(&spot.0).is_none_or(|it| it > doubt)).collect();
        needed.sort_by_key(|(spot, doubt)| (**doubt, atlas.act(spot.1).op.callee().is_some()));
        let first_lost = || Cut::Holds(atlas.act(needed[limits::HOLDS].0.1).site.map(|it| it.span));
        atlas.memo.cuts.allows(needed.len() <= limits::HOLDS, first_lost);
        let kept: FxHashSet<_> = needed.into_iter().take(limits::HOLDS).map(|it| it.0).collect();
        spots.keys().filter(|it| !kept.contains(it)).for_each(|it| duties.parts[it].holds.retain(|it| it.duty != duty));
    }
    duties.parts.retain(|_, part| !part.is_empty());
}
