//! What a proof of each promise takes for granted, and the open waits that may stand in its way.

use super::dependence::{Dependences, OpenWait};
use super::explore::Explorer;
use super::promises::Declared;
use crate::library::Flag;
use crate::paths::graph::Instance;
use dlss_arguments::Annotation;
use rustc_hash::FxHashMap;

const GENERAL: [&str; 3] = [
    "iterators, loops that have an exit, and recursion that has a base case end, open waits aside",
    "code outside the workspace returns, and takes none of its locks, whatever closures and trait impls it is given",
    "only an explicit panic ends a thread",
];

const POLLED: &str = "a future that has started is polled until it ends or is dropped";
const CANCELLED: &str = "a future under a timeout or `select!` does not block its thread, and so can be dropped";

const APART: &str = "locks of different names are different locks, unless the code is seen to make them one";
const SHARED: &str = "threads that take a lock by one name take the same lock, unless it is seen being made";
const CALLED: &str = "the functions that it names run just where a call is seen, even among a macro's arguments";
const UNBROKEN: &str = "the process does not exit, and no future is cancelled part way";

#[derive(Clone, Debug, Default)]
pub struct Grounds {
    /// What a proof takes for granted.
    pub assumptions: Vec<String>,
    /// The likeliest open wait in the function or its callees.
    pub own_wait: Option<OpenWait>,
    /// The open waits that it may come to or wait behind: one for each function that has any.
    pub waits: Vec<OpenWait>,
}

/// One for each promise, in order.
pub fn of_promises(explorer: &Explorer<'_, '_>, declared: &[Declared]) -> Vec<Grounds> {
    if !explorer.setting.has_promises() {
        return Vec::new();
    }
    let index = explorer.paths.bodies.types.index;
    let assumed = declared.iter().filter_map(|declared| {
        Some(format!("the open waits in `{}` end: {}", index.function_name(declared.function), declared.assumption()?))
    });
    let cancelled = explorer.keys.iter().any(|key| key.context.is_cancellable).then_some(CANCELLED);
    let is_async = |instance: &Instance| instance.has_steps && explorer.paths.bodies.get(instance.body).is_async;
    let polled = explorer.paths.instances.values().iter().any(is_async).then_some(POLLED);
    let has_objects = explorer.sites.iter().any(|&(_, class, ..)| !explorer.names.is_static(explorer.paths, class));
    let general =
        has_objects.then_some(APART).into_iter().chain(polled).chain(cancelled).chain(GENERAL).map(str::to_owned);
    let shared: Vec<String> =
        assumed.chain(unseen_drops(explorer)).chain(unseen_parts(explorer)).chain(general).collect();
    let dependences = Dependences::new(explorer);
    let of_function = |function| {
        let dependence = dependences.of(function);
        let unfair = explorer.sites.iter().filter(|(_, class, ty, _)| {
            dependence.locks.contains(class) && !index.library.types[*ty].flags.has(Flag::Fair)
        });
        let mut unfair: Vec<_> = unfair.map(|&(_, class, ..)| explorer.names.known_class(class)).collect();
        unfair.sort_unstable();
        unfair.dedup();
        let unfair = unfair.iter().map(|name| format!("`{name}` is fair, which its library does not promise"));
        Grounds {
            assumptions: unfair.chain(shared.iter().cloned()).collect(),
            own_wait: dependences.own_wait(function),
            waits: dependence.waits.into_values().collect(),
        }
    };
    let mut known = FxHashMap::default();
    let promises = declared.iter().filter(|promise| promise.is_promise());
    let of_promise = |promise: &Declared| {
        let mut grounds: Grounds =
            known.entry(promise.function).or_insert_with(|| of_function(promise.function)).clone();
        let own = of_kind(&promise.annotation).iter().filter(|&&assumption| has_objects || assumption != SHARED);
        grounds.assumptions.extend(own.map(|&assumption| assumption.to_owned()));
        grounds
    };
    promises.map(of_promise).collect()
}

/// The model errs towards more waiting, which is the safe side only for a promise about waits.
fn of_kind(annotation: &Annotation) -> &'static [&'static str] {
    match annotation {
        Annotation::Exclusive => &[SHARED, CALLED],
        Annotation::Recurring | Annotation::LeadsTo(_) => &[CALLED, UNBROKEN],
        Annotation::Ltl(_) | Annotation::Never(_) => &[SHARED, CALLED, UNBROKEN],
        _ => &[],
    }
}

/// Destructors are followed by declared types and whole values, which leaves these ways to run one.
fn unseen_drops(explorer: &Explorer<'_, '_>) -> Option<String> {
    let bodies = explorer.paths.bodies;
    let types = bodies.types;
    let destructor = |adt| types.foreign_impl(&types.generic_adt(adt), "Drop", "drop");
    let owners =
        types.index.adts.iter().filter(|&(adt, _)| destructor(adt).is_some_and(|it| bodies.reach().function(it)));
    let mut names: Vec<_> = owners.map(|(_, adt)| format!("`{}`", adt.syntax.name)).collect();
    names.sort_unstable();
    names.dedup();
    let ways = "a panic, the last `Arc` or `Rc`, a trait object, an uncalled closure, a replaced map entry or a partly moved value";
    let limits = "when it lies more than four fields deep, or after 16 others of one value";
    (!names.is_empty())
        .then(|| format!("no destructor of {} waits when it is run by {ways}, {limits}", names.join(", ")))
}

/// Derived impls are looked through only to a fixed depth.
fn unseen_parts(explorer: &Explorer<'_, '_>) -> Option<String> {
    let bodies = explorer.paths.bodies;
    let mut written = ["clone", "eq", "default", "fmt"].into_iter().flat_map(|it| bodies.relevance.impls_of_method(it));
    let assumption = "no impl waits when it is run through more than three derived impls and containers";
    written.any(|&function| bodies.reach().function(function)).then(|| assumption.to_owned())
}
