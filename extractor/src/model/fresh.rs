//! The places at which a function uses a lock that it has just made, or has had made.

use super::classes::Classes;
use super::wants::Wants;
use crate::calls::{Graph, InstanceId};
use crate::limits;
use crate::objects::Source;
use crate::paths::{Paths, Root, SummaryId, Target};
use crate::tables::Marks;
use dlss_syntax::ids::{Id, OrderedSet};
use dlss_syntax::source::Span;
use dlss_types::Head;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each acquisition or call, with the classes of which it is given only such locks.
pub fn uses(paths: &mut Paths, wants: &Wants, classes: &Classes) -> FxHashSet<(Span, usize)> {
    let (mut fresh, mut others, mut reached) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
    for &id in wants.needs.keys() {
        for step in paths.summaries[id].steps.labels().map(|it| paths.steps[it]).collect::<Vec<_>>() {
            let images = step.event.call().and_then(|it| wants.images.get(&it)).into_iter().flatten().copied();
            for (site, target) in images.chain(step.event.target()).filter_map(|it| Some((step.site?, it))) {
                if paths.marks_of(target.ty).contains(Marks::LOCK) && is_fresh(paths, id, target, &mut reached) {
                    fresh.extend(classes.of(id, target).iter().map(|it| (site.span, target.ty, it.index())));
                } else {
                    others.insert((site.span, target.ty));
                }
            }
        }
    }
    fresh.into_iter().filter(|it| !others.contains(&(it.0, it.1))).map(|it| (it.0, it.2)).collect()
}

fn is_fresh(
    paths: &mut Paths,
    id: SummaryId,
    target: Target,
    reached: &mut FxHashMap<InstanceId, OrderedSet<InstanceId>>,
) -> bool {
    let (graph, objects, instance) = (paths.graph, paths.objects, paths.summaries[id].instance);
    let Root::Made(origin) = paths.store.root_of(target.place) else { return false };
    if origin.is_new {
        return paths.store.info(target.place).links == 0;
    }
    // A large constructor is not followed into its result. A method may as well look an old object up.
    let is_constructor = |&callee: &InstanceId| {
        let signature =
            graph.item_of(callee).filter(|_| graph.is_visible(callee)).map(|it| graph.program.types.signature(it));
        signature.is_some_and(|it| !it.has_self || !matches!(graph.program.types.head(it.params[0]), Head::Ref { .. }))
    };
    let Some(callee) = graph.instances[instance].target(origin.at as usize).filter(is_constructor) else {
        return false;
    };
    let locks = objects.objects(&objects.revealed(&paths.find(instance, target.place)));
    let is_made = |&lock| match objects.all[lock].making.source {
        Source::Made(maker) if !graph.is_static(maker) => {
            reached.entry(callee).or_insert_with(|| callees_of(graph, callee)).contains(&maker)
        }
        _ => false,
    };
    !locks.is_empty() && locks.iter().all(is_made)
}

/// The nearest ones. A lock that is made further away counts as an old one.
fn callees_of(graph: &Graph, start: InstanceId) -> OrderedSet<InstanceId> {
    let (mut seen, mut done) = (OrderedSet::from_iter([start]), 0);
    while let Some(&id) = seen.get_index(done).filter(|_| seen.len() < limits::CONSTRUCTOR_CALLS) {
        seen.extend(graph.instances[id].callees().filter(|&it| !graph.is_static(it)));
        done += 1;
    }
    seen
}
