//! In a large program, the functions that hold nothing and run far from any hold.

use super::{Effects, Graph, Instance, InstanceId, Reach};
use crate::limits;
use crate::tables::{Intrinsic, Marks};
use dlss_flow::{Body, StatementKind};
use dlss_syntax::ids::{Arena, Id};
use dlss_types::{Head, Ty};
use fixedbitset::FixedBitSet;
use std::collections::VecDeque;

/// Gives those that see no guard or thread at all, and all that hand none back.
pub fn find_far(graph: &Graph, effects: &Arena<InstanceId, Effects>, near: usize) -> (FixedBitSet, FixedBitSet) {
    let waits = |id: &InstanceId| effects[*id].intersects(Effects::SYNC);
    let (mut far, mut pending) = (FixedBitSet::with_capacity(effects.len()), VecDeque::new());
    if effects.ids().filter(waits).count() <= limits::WAITING_INSTANCES {
        return Default::default();
    }
    let mut silent = far.clone();
    let (program, guards) = (&graph.program, Reach::default());
    let has_life = |ty| program.parts(ty).iter().any(|it| program.marks_of(it.ty).contains(Marks::LIFE));
    for (id, body) in effects.ids().filter(waits).filter_map(|it| Some((it, graph.instances[it].body()?))) {
        let (instance, types) = (&graph.instances[id], graph.local_types(&graph.instances[id]));
        if types.iter().any(|&it| program.is_guard(it)) {
            pending.extend(under_guard(graph, instance, body).map(|it| (it, usize::from(graph.is_visible(it)))));
        } else if graph.is_visible(id) {
            let carries = |&ty: &Ty| has_life(ty) || graph.leads_to_guard(&guards, ty);
            let mut lent =
                types[1..=body.params].iter().filter(|&&it| program.types.head(it) == Head::Ref { is_mut: true });
            far.set(id.index(), !types.iter().any(carries));
            silent.set(id.index(), !carries(&types[0]) && !lent.any(carries));
        }
    }
    pending.make_contiguous().sort_by_key(|it| it.1);
    let mut seen = FixedBitSet::with_capacity(far.len());
    while let Some((id, depth)) = pending.pop_front() {
        let is_spawn = graph.instances[id].intrinsic == Some(Intrinsic::Spawn);
        if depth > near || is_spawn || !waits(&id) || seen.put(id.index()) {
            continue;
        }
        far.remove(id.index());
        silent.remove(id.index());
        for callee in graph.instances[id].callees() {
            if graph.is_visible(callee) {
                pending.push_back((callee, depth + 1))
            } else {
                pending.push_front((callee, depth))
            }
        }
    }
    (far, silent)
}

/// The callees between the first use of a guard and the last.
fn under_guard<'i>(graph: &Graph, instance: &'i Instance, body: &Body) -> impl Iterator<Item = InstanceId> + use<'i> {
    let is_guard = |local| graph.program.is_guard(graph.local_type(instance, local));
    let uses_guard = |statement: &dlss_flow::Statement| {
        let mut found = matches!(statement.kind, StatementKind::Call { result, .. } if is_guard(result));
        statement.kind.places(|place, _| found |= is_guard(place.local));
        found
    };
    let is_passed = body.param_locals().any(is_guard);
    let first = body.statements.iter().position(uses_guard).filter(|_| !is_passed).unwrap_or(0);
    let last = body.statements.iter().rposition(uses_guard).filter(|_| !is_guard(dlss_flow::RESULT));
    instance.targets.iter().take(last.map_or(usize::MAX, |it| it + 1)).skip(first).flatten().copied()
}

/// Those of the far functions that neither spawn nor wait themselves.
pub fn find_relayed(
    graph: &Graph,
    mut relayed: FixedBitSet,
    own: &Arena<InstanceId, Effects>,
    callers: &Arena<InstanceId, Vec<InstanceId>>,
) -> FixedBitSet {
    let mut seen = FixedBitSet::with_capacity(own.len());
    let mut pending: Vec<_> =
        own.ids().filter(|&it| own[it].intersects(Effects::SYNC | Effects::INITIALISES)).collect();
    while let Some(id) = pending.pop() {
        relayed.remove(id.index());
        if !graph.is_visible(id) {
            pending.extend(callers[id].iter().filter(|it| !seen.put(it.index())));
        }
    }
    relayed
}

impl Graph<'_> {
    /// Not through a lock, since what a guard is stored behind cannot be told by types alone.
    pub fn leads_to_guard(&self, known: &Reach, ty: Ty) -> bool {
        known.from(ty, &|ty| match (self.program.marks_of(ty), self.erased.get(&ty)) {
            (marks, _) if marks.contains(Marks::HOLD) => None,
            (marks, _) if marks.contains(Marks::LOCK) => Some(Vec::new()),
            (_, Some(behind)) => Some(behind.iter().copied().collect()),
            _ => Some(self.program.parts(ty).iter().map(|it| it.ty).collect()),
        })
    }
}
