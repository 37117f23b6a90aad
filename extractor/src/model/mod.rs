//! From summaries to a pushdown DLSS: a function is a proc, a call a push, a creation `new`, and a
//! thread or task a spawn.

mod bind;
mod callbacks;
mod classes;
mod coverage;
mod crowding;
mod dispatch;
mod duties;
mod emit;
mod fresh;
mod grounds;
mod losses;
mod naming;
mod open;
mod procs;
mod promises;
mod receivers;
mod relation;
mod relays;
mod seats;
mod source_map;
mod system;
mod unfollowed;
mod usage;
mod wants;

pub use coverage::{Coverage, LockSites};
pub use duties::{Keeper, Owed};
pub use grounds::{Grounds, OpenWait};
pub(crate) use procs::{Act, Lock, Op, Proc, ProcId, Seat};
pub use promises::{Guess, Promise, Queries};
pub use receivers::Receiver;
pub use source_map::{Access, Event, ModelLock, Role, SourceMap, SourceStep};
pub(crate) use system::{Sets, System};

use crate::Knowledge;
use crate::annotations::FunctionPaths;
use crate::calls;
use crate::ledger::Entry;
use crate::paths::{Paths, SummaryId};
use classes::Classes;
use dlss_arguments::Annotation;
use dlss_checker::{Goal, Label, Model, Query};
use dlss_syntax::ids::{OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use emit::{Emitter, Mark};
use open::Opens;
use wants::Wants;

/// A program as the checker sees it, and the way back to its source.
#[derive(Debug)]
pub struct Extraction {
    pub model: Model,
    pub map: SourceMap,
    pub labels: Labels,
    pub coverage: Coverage,
    /// What removes behaviour where something is held or owed, and what is assumed. Doubts lie on the model's steps.
    pub ledger: Vec<Entry>,
    pub promises: Vec<Promise>,
    /// Each `#[dlss::allow]`: the attribute, its arguments, and its function.
    pub allowances: Vec<(Span, String, Span)>,
    pub insight: crate::insight::Insight,
}

/// None if no step has it.
#[derive(Debug)]
pub struct Labels {
    /// Those of the steps that lower a finding's confidence.
    pub medium: Option<Label>,
    pub low: Option<Label>,
    /// That of the client's calls back into a library.
    pub callback: Option<Label>,
    /// That of the steps that no run takes.
    pub void: Option<Label>,
    /// That of the waits that are each a cause of their own, such as a second read.
    pub culprit: Option<Label>,
}

pub(crate) fn extract(
    paths: &mut Paths,
    entries: &OrderedMap<SummaryId, calls::Entry>,
    knowledge: &Knowledge,
) -> Result<Extraction, String> {
    let (graph, annotations, types) = (paths.graph, paths.annotations, paths.graph.program.types);
    let wants = Wants::collect(paths, &entries.keys().copied().collect::<Vec<_>>());
    let classes = Classes::find(paths, &wants, &knowledge.facts);
    let fresh = fresh::uses(paths, &wants, &classes);
    let system = bind::Binder::new(paths, &wants, &classes).bind(entries);
    let usage = usage::Usage::new(&system);
    let lacking = coverage::lacking(system.paths);
    let duties = duties::Duties::find(&system, &usage, &lacking);
    let opens = Opens {
        system: &system,
        usage: &usage,
        signals: &duties.signals,
        settled: &duties.settled,
        accepted: &knowledge.accepted()?,
    };
    let functions = FunctionPaths { types, own: graph.program.own };
    let mut ledger: OrderedSet<_> = lacking.values().flatten().cloned().chain(losses::entries(&system)).collect();
    let mut coverage = coverage::account(&opens, &mut ledger);
    ledger.extend(duties.ledger.iter().cloned());
    let mut emitter = Emitter::emit(&opens, &duties, &knowledge.turns(&functions, &coverage.locks)?);
    if emitter.is_too_large() {
        return Err(format!(
            "the model has more than {} steps; check fewer packages at once, with `--package` and `--no-deps`",
            4 * crate::limits::TRANSITIONS
        ));
    }
    ledger.extend(emitter.gaps());
    for (&class, reentry) in &emitter.reentries {
        let lock = coverage.locks.iter_mut().find(|it| classes.all[class].name == it.name);
        lock.into_iter().for_each(|lock| {
            (lock.takers, lock.writers) = (
                reentry.writers.keys().chain(reentry.readers.keys()).copied().collect(),
                reentry.writers.keys().copied().collect(),
            )
        });
    }
    let mut promises = Vec::new();
    if annotations.has_promises() {
        emitter.label(Mark::Spin);
        let losses = losses::find(&system, &usage, &wants);
        let dependences = grounds::Dependences::new(&opens, &functions, &lacking, &losses, &knowledge.facts);
        let mut compiler =
            promises::Compiler { types, annotations, emitter: &emitter, dependences, accepted: opens.accepted };
        promises = annotations
            .declared
            .iter()
            .filter(|it| it.is_promise())
            .map(|it| compiler.compile(it))
            .collect::<Result<_, _>>()?;
    }
    if knowledge.candidates.as_ref().is_some_and(|it| it.functions.is_empty()) {
        promises.retain(|it: &Promise| it.grounds.can_wait);
    }
    add_checks(&mut emitter, &promises);
    let [medium, low, callback, void, culprit] =
        [Mark::Medium, Mark::Low, Mark::Callback, Mark::Void, Mark::Culprit].map(|it| emitter.used_label(it));
    let allowances = annotations
        .declared
        .iter()
        .filter(|it| matches!(it.annotation, Annotation::Allow { .. }) && !it.is_in_settings);
    // A table has no file that a user could look at.
    let is_shown = |span: &Span| !types.syntax.krate(span.file.krate()).is_built_in();
    Ok(Extraction {
        model: emitter
            .builder
            .build()
            .map_err(|error| format!("the extracted model is not valid, which is a fault of this tool: {error}"))?,
        map: SourceMap { fresh, ..emitter.map },
        insight: crate::insight::gather(&system, &usage.under, knowledge.editing.as_ref()),
        labels: Labels { medium, low, callback, void, culprit },
        coverage,
        ledger: ledger.into_iter().map(|it| Entry { span: it.span.filter(is_shown), ..it }).collect(),
        promises,
        allowances: allowances
            .map(|it| {
                (
                    it.span,
                    it.arguments.clone(),
                    Span { end: types.item(it.function).end.end, ..types.item(it.function).span },
                )
            })
            .collect(),
    })
}

/// Stores the questions with the model, for `verify`.
fn add_checks(emitter: &mut Emitter, promises: &[Promise]) {
    for (name, avoided) in [
        ("high", &[Mark::Void, Mark::Low, Mark::Callback, Mark::Medium][..]),
        ("medium", &[Mark::Void, Mark::Low]),
        ("low", &[Mark::Void]),
    ] {
        let without = avoided.iter().filter_map(|&it| emitter.label_name(it)).collect();
        emitter.builder.check(
            &format!("deadlock_{name}"),
            Query { goal: Goal::Deadlock(Vec::new()), without, assuming: None },
            0,
        );
    }
    for promise in promises {
        for (suffix, query) in
            promise.queries.iter().flat_map(|it| [("violated", &it.certain), ("in_doubt", &it.possible)])
        {
            emitter.builder.check(
                &format!("{}_{}_{suffix}", promise.function.replace("::", "_"), promise.attribute),
                query.clone(),
                0,
            );
        }
    }
}
