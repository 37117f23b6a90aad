//! What a proof of each promise takes for granted.

use super::explore::Explorer;
use super::promises::Declared;
use crate::ids::OrderedSet;
use crate::library::Flag;
use crate::paths::graph::{InstanceId, Op};
use crate::source::Span;
use rustc_hash::FxHashSet;

const GENERAL: [&str; 3] = [
    "loops that have an exit and poll nothing, and recursion that has a base case, end",
    "code outside the workspace returns, and takes none of its locks",
    "only an explicit panic ends a thread",
];

/// One list for each promise, in order.
pub fn of_promises(explorer: &Explorer<'_, '_>, declared: &[Declared]) -> Vec<Vec<String>> {
    let paths = &*explorer.paths;
    let index = paths.bodies.types.index;
    let assumed = declared.iter().filter_map(|declared| {
        Some(format!("the open waits in `{}` end: {}", index.function_name(declared.function), declared.assumption()?))
    });
    let shared: Vec<String> = assumed.chain(GENERAL.map(str::to_owned)).collect();
    let of_promise = |promise: &Declared| {
        let is_promised =
            |&id: &InstanceId| paths.bodies.get(paths.instances[id].body).function == Some(promise.function);
        let mut reached: OrderedSet<_> = paths.instances.ids().filter(is_promised).collect();
        let mut spans: FxHashSet<Span> = FxHashSet::default();
        let mut done = 0;
        while let Some(instance) = reached.get_index(done).map(|&id| &paths.instances[id]) {
            spans.extend(
                instance
                    .nodes
                    .values()
                    .iter()
                    .filter(|node| matches!(node.op, Op::Acquire { .. }))
                    .map(|node| node.span),
            );
            reached.extend(instance.callees().map(|(_, call)| call.instance));
            done += 1;
        }
        let unfair = explorer
            .sites
            .iter()
            .filter(|(span, _, ty, _)| spans.contains(span) && !index.library.types[*ty].flags.has(Flag::Fair));
        let mut unfair: Vec<_> = unfair
            .map(|&(_, class, ..)| {
                format!("`{}` is fair, which its library does not promise", explorer.names.known_class(class))
            })
            .collect();
        unfair.sort();
        unfair.dedup();
        unfair.into_iter().chain(shared.iter().cloned()).collect()
    };
    declared.iter().filter(|promise| promise.is_promise()).map(of_promise).collect()
}
