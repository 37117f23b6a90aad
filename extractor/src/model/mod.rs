//! From walked bodies to a pushdown DLSS: a function is a proc, a call a push, a creation `new`,
//! and a thread or task a spawn.

mod acquire;
mod assumptions;
mod builders;
mod calls;
mod client;
mod copies;
mod coverage;
mod dependence;
mod emit;
mod entries;
mod explore;
mod footprint;
mod function_paths;
mod holds;
mod naming;
mod promises;
mod receivers;
mod routes;
mod signals;
mod source_map;
mod threads;
mod usage;

pub use assumptions::Grounds;
pub use coverage::{Coverage, LockSites};
pub use dependence::OpenWait;
pub use promises::{Promise, Queries};
pub use receivers::Receiver;
pub use source_map::{Access, Event, ModelLock, Role, SourceMap, SourceStep};

use crate::flow::Bodies;
use crate::identity::{Head, Root, SlotId};
use crate::ids::Arena;
use crate::library::Library;
use crate::names::Index;
use crate::paths::Paths;
use crate::paths::graph::InstanceId;
use crate::source::{Gap, Span};
use crate::syntax::Program;
use crate::types::Types;
use crate::{Afterwards, Knowledge};
use copies::Mark;
use dlss_checker::{Goal, Label, Model, Query};
use emit::Emitter;
use explore::Explorer;
use footprint::Footprints;
use rustc_hash::{FxHashMap, FxHashSet};
use usage::Usage;

/// A program as the checker sees it, and the way back to its source.
#[derive(Debug)]
pub struct Extraction {
    pub model: Model,
    pub map: SourceMap,
    /// The labels of steps that lower a finding's confidence, and of those that no run takes.
    pub medium: Option<Label>,
    pub low: Option<Label>,
    pub void: Option<Label>,
    /// The label of waits that are each a cause of their own, such as a second read.
    pub culprit: Option<Label>,
    pub coverage: Coverage,
    pub gaps: Vec<Gap>,
    pub promises: Vec<Promise>,
    /// Each `#[dlss::allow]`: the attribute, its arguments, and its function.
    pub allowances: Vec<(Span, String, Span)>,
}

/// What is settled before any copy is explored.
struct Setting {
    has_main: bool,
    builders: FxHashMap<InstanceId, builders::Builder>,
    /// The smallest capacity that each class of bounded channel or semaphore is made with.
    capacities: FxHashMap<SlotId, Option<u64>>,
    /// The classes whose creation is in sight.
    made: FxHashSet<SlotId>,
    /// The classes of which the program keeps a list.
    listed: FxHashSet<SlotId>,
    routes: Arena<InstanceId, routes::Routes>,
    watches: Vec<promises::Watch>,
    endless: FxHashSet<InstanceId>,
    distinct: Vec<String>,
    ordered: Vec<String>,
}

impl Setting {
    fn has_promises(&self) -> bool {
        !self.watches.is_empty()
    }
}

pub(crate) fn extract(
    program: &Program,
    library: &Library,
    knowledge: &Knowledge,
    afterwards: Afterwards,
) -> Result<Extraction, String> {
    let mut index = Index::new(program, library);
    let declared = promises::declared(&mut index, knowledge)?;
    let types = Types::new(&index);
    let bodies = Bodies::new(&types);
    let mut watches = promises::watches(&declared);
    let mut paths = Paths::new(&bodies, watches.iter().map(|watch| watch.function).collect());
    let entries = entries::find(&mut paths);
    let footprints = Footprints::new(&mut paths, &entries);
    promises::find_callers(&paths, &footprints, &mut watches);
    let (distinct, ordered) = knowledge.facts()?;
    let setting = Setting {
        has_main: entries.iter().any(|entry| entry.is_main),
        capacities: capacities(&mut paths),
        builders: builders::find(&paths, &footprints, &entries),
        made: paths
            .classes
            .slots()
            .filter(|&slot| matches!(paths.classes[slot].head, Head::Made(_)))
            .map(|slot| paths.classes.class(slot))
            .collect(),
        listed: paths
            .classes
            .slots()
            .filter(|&slot| paths.classes.is_listed(&paths.places, slot))
            .map(|slot| paths.classes.class(slot))
            .collect(),
        routes: routes::find(&paths, &footprints, !watches.is_empty()),
        endless: if watches.is_empty() {
            FxHashSet::default()
        } else {
            promises::endless_recursion(&paths, &footprints)
        },
        watches,
        distinct,
        ordered,
    };
    let mut names = naming::Names::new(&paths);
    // What one exploration learns of each class chooses the encodings of the next.
    let mut usage = Usage::default();
    let extraction = loop {
        let mut explorer = Explorer::new(&mut paths, &footprints, &setting, &mut names, &usage);
        let threads: Vec<_> = entries.iter().flat_map(|&entry| explorer.start_entry(entry)).collect();
        if let Err(depth) = explorer.run() {
            usage = Usage { max_depth: Some(depth), ..explorer.seen };
            continue;
        }
        explorer.find_wakers();
        explorer.seen.spread_contests(explorer.paths, &footprints.components);
        if !explorer.seen.outdates(&usage) {
            break finish(explorer, &threads, &declared);
        }
        usage = explorer.seen;
    };
    afterwards.free((paths, footprints, setting));
    afterwards.free(bodies);
    afterwards.free(types);
    afterwards.free(index);
    extraction
}

fn capacities(paths: &mut Paths<'_>) -> FxHashMap<SlotId, Option<u64>> {
    let mut made: Vec<_> = paths.capacities.iter().map(|(&origin, &capacity)| (origin, capacity)).collect();
    made.sort();
    let mut capacities = FxHashMap::default();
    for (origin, capacity) in made {
        let place = paths.places.root(Root::Made(origin));
        if let Some(class) = footprint::class_of(paths, place) {
            capacities
                .entry(class)
                .and_modify(|known: &mut Option<u64>| *known = (*known).min(capacity))
                .or_insert(capacity);
        }
    }
    capacities
}

fn finish(
    mut explorer: Explorer<'_, '_>,
    threads: &[client::Started],
    declared: &[promises::Declared],
) -> Result<Extraction, String> {
    let (index, setting) = (explorer.paths.bodies.types.index, explorer.setting);
    let mut gaps = index.program.gaps.clone();
    gaps.append(&mut explorer.paths.gaps);
    let coverage = explorer.coverage(&mut gaps);
    let grounds = assumptions::of_promises(&explorer, declared);
    explorer.copies.values_mut().iter_mut().for_each(|copy| copy.states = Default::default());
    if let Some(unknown) = setting
        .distinct
        .iter()
        .chain(&setting.ordered)
        .find(|&name| coverage.locks.iter().all(|lock| lock.name != name))
    {
        return Err(format!(
            "the setting `facts` names the lock `{unknown}`, which `cargo dlss-lint locks` does not list"
        ));
    }
    let mut emitter = Emitter::emit(&mut explorer, threads);
    let mut promises = Vec::new();
    for (promise, grounds) in declared.iter().filter(|promise| promise.is_promise()).zip(grounds) {
        promises.push(promise.compile(index, &setting.watches, &emitter, grounds)?);
    }
    for (name, avoided) in [
        ("high", &[Mark::Void, Mark::Low, Mark::Medium][..]),
        ("medium", &[Mark::Void, Mark::Low]),
        ("low", &[Mark::Void]),
    ] {
        let without = avoided.iter().filter_map(|&mark| emitter.label_name(mark)).collect();
        emitter.builder.check(
            &format!("deadlock_{name}"),
            Query { goal: Goal::Deadlock(Vec::new()), without, assuming: None },
            0,
        );
    }
    for promise in &promises {
        for (suffix, query) in
            promise.queries.iter().flat_map(|queries| [("violated", &queries.certain), ("in_doubt", &queries.possible)])
        {
            emitter.builder.check(
                &format!("{}_{}_{suffix}", promise.function.replace("::", "_"), promise.attribute),
                query.clone(),
                0,
            );
        }
    }
    let [medium, low, void, culprit] =
        [Mark::Medium, Mark::Low, Mark::Void, Mark::Culprit].map(|mark| emitter.labels.get(&mark).copied());
    let Emitter { builder, map, .. } = emitter;
    let model = builder
        .build()
        .map_err(|error| format!("the extracted model is not valid, which is a fault of this tool: {error}"))?;
    let allowances = index.functions.iter().flat_map(|(id, function)| {
        let extent = Span {
            end: function.syntax.body.as_ref().map_or(function.syntax.span, |body| body.end).end,
            ..function.syntax.span
        };
        index
            .attributes(id)
            .filter(|(name, _)| name == "allow")
            .map(move |(_, attribute)| (attribute.span, attribute.arguments.to_string(), extent))
    });
    Ok(Extraction {
        model,
        map,
        medium,
        low,
        void,
        culprit,
        coverage,
        gaps,
        promises,
        allowances: allowances.collect(),
    })
}
