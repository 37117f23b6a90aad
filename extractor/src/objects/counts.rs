//! How often each instance can run.

use crate::calls::{Caller, Graph, InstanceId};
use crate::tables::Marks;
use dlss_syntax::ids::Arena;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Count {
    Never,
    Once,
    /// Once for each call that a library's client makes.
    PerCall,
    Many,
}

impl Count {
    /// The runs by two callers. Two entries are two calls of the client.
    fn plus(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::Never, count) | (_, count @ Self::PerCall) => count,
            _ => Self::Many,
        }
    }
}

pub fn of_instances(graph: &Graph) -> Arena<InstanceId, Count> {
    // Each call of an instance, and whether it lies in a loop.
    let mut calls = Arena::<InstanceId, Vec<(InstanceId, bool)>>::filled(Vec::new(), graph.instances.len());
    for (id, instance) in graph.instances.iter() {
        let repeated =
            instance.body().filter(|_| !instance.targets.is_empty()).map(|it| it.repeated()).unwrap_or_default();
        let written = instance.targets.iter().enumerate().filter_map(|(at, it)| Some(((*it)?, repeated.contains(at))));
        written
            .chain(instance.candidates.iter().filter_map(|it| Some((it.1?, false))))
            .for_each(|(callee, is_repeated)| calls[callee].push((id, is_repeated)));
    }
    let mut own = Arena::filled(Count::Never, calls.len());
    graph
        .entries
        .iter()
        .for_each(|it| own[it.instance] = if it.caller == Caller::Main { Count::Once } else { Count::PerCall });
    let (mut counts, mut pending) =
        (Arena::filled(Count::Never, calls.len()), std::collections::BTreeSet::from_iter(calls.ids()));
    while let Some(id) = pending.pop_first() {
        let by_call = |&(caller, is_repeated): &(InstanceId, bool)| {
            if is_repeated && counts[caller] != Count::Never { Count::Many } else { counts[caller] }
        };
        let is_initialiser = graph.is_initialiser(id)
            || graph.item_of(id).is_some_and(|it| graph.program.marks(it).contains(Marks::PASSIVE));
        let count = match counts[id] {
            Count::Many => continue,
            _ if is_initialiser => Count::Once,
            _ => calls[id].iter().map(by_call).fold(own[id], Count::plus),
        };
        if count > counts[id] {
            counts[id] = count;
            pending.extend(graph.instances[id].callees());
        }
    }
    counts
}
