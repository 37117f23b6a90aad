//! The ledger's entries for code that the call graph leaves out: past a limit, or written by a procedural macro.

use crate::annotations::TOOL;
use crate::calls::{Code, Effects, Graph};
use crate::ledger::{Entry, GapKind};
use crate::limits;
use dlss_syntax::ItemKind;
use dlss_syntax::print::join;
use dlss_types::{Head, Ty};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

pub fn entries(graph: &Graph) -> Vec<Entry> {
    let mut all = limited(graph);
    all.extend(generated(graph));
    all.extend(undropped(graph));
    all.extend(quiet(graph));
    all.extend(shortcuts(graph));
    all.extend(graph.hands_on_output().then(|| {
        Entry::assumption(
            "a dependency that is handed a child's output reads each pipe that nothing else does".to_owned(),
        )
    }));
    all
}

fn quoted(names: impl IntoIterator<Item = String>) -> String {
    join(BTreeSet::from_iter(names), ", ", |it| format!("`{it}`"))
}

fn limited(graph: &Graph) -> Vec<Entry> {
    let (cuts, types, mut all) = (&graph.cuts, graph.program.types, Vec::new());
    let waits = |id| graph.instances[id].effects.intersects(Effects::SYNC);
    if cuts.calls > 0 {
        let cause = format!(
            "the program has more than {} instances of functions, and {} were not followed",
            limits::INSTANCES,
            cuts.calls
        );
        all.push(Entry::gap(GapKind::Limit, None, cause));
    }
    for &(function, _) in cuts.drops.iter().filter(|it| waits(it.1)) {
        let cause = format!(
            "`{}` is passed too many closures, so what they captured is not dropped",
            types.function_name(function)
        );
        all.push(Entry::gap(GapKind::Limit, Some(types.item(function).span), cause));
    }
    for (&krate, &hands_out_lock) in &cuts.dependencies {
        let name = types.syntax.krate(krate).name;
        all.push(if hands_out_lock {
            let cause =
                format!("`{name}` hands out a lock or a guard, and the program is too large for its bodies to be read");
            Entry {
                help: Some("`--with-deps` reads a dependency whole".to_owned()),
                ..Entry::gap(GapKind::Limit, None, cause)
            }
        } else {
            Entry::assumption(format!(
                "`{name}`, whose bodies are not read, holds no lock while it runs the program's code"
            ))
        });
    }

    let waiting: FxHashSet<_> =
        graph.instances.ids().filter(|&it| waits(it)).filter_map(|it| graph.item_of(it)).collect();
    if cuts.entries.iter().any(|it| waiting.contains(it)) {
        all.push(Entry::assumption(
            "a public function that the checked binaries call is called only as they call it".to_owned(),
        ));
    }
    all
}

fn generated(graph: &Graph) -> Option<Entry> {
    let (program, types) = (&graph.program, graph.program.types);
    let names = program.own.items.iter().flat_map(|&id| {
        let item = types.item(id);
        // On a type, an attribute mostly belongs to a derive.
        let is_code = matches!(item.kind, ItemKind::Function | ItemKind::Impl | ItemKind::Trait);
        let attributes = is_code.then(|| &types.syntax.declaration(id).attributes).into_iter().flatten();
        let attributes =
            attributes.filter(|it| it.path.first().is_some_and(|it| ![TOOL, "test"].contains(&it.as_str())));
        let derives = item.derives.iter().filter(|&&it| !types.is_standard_derive(it));
        attributes.map(|it| join(&it.path, "::", |it| it.to_string())).chain(derives.map(|it| it.to_string()))
    });
    let names = quoted(names);
    (!names.is_empty())
        .then(|| Entry::assumption(format!("the code that procedural macros add ({names}) takes no lock itself")))
}

/// The drops that are not followed matter only if some destructor waits.
fn undropped(graph: &Graph) -> Option<Entry> {
    let waiting = graph.instances.iter().filter(|it| it.1.effects.intersects(Effects::SYNC) && graph.is_visible(it.0));
    waiting.filter_map(|it| graph.item_of(it.0)).any(|it| graph.program.is_destructor(it)).then(|| {
        Entry::assumption("no destructor runs under a lock for a panic in arithmetic or unread code, a suspended future's variable, a queued message or watched value, or a thread that cannot start".to_owned())
    })
}

/// The client's code that gets no callback warning.
fn quiet(graph: &Graph) -> Option<Entry> {
    let is_supplied = |ty| graph.program.types.contains(ty, &mut |it| it == Ty::CLIENT);
    let locks = |id| graph.instances[id].effects.contains(Effects::LOCKS);
    let is_generic = |id| matches!(graph.instances[id].code, Code::Entry(item) if is_supplied(item));
    let has_client = graph.erased.values().any(|it| it.contains(&Ty::CLIENT));
    graph.entries.iter().any(|it| locks(it.instance) && (has_client || is_generic(it.instance))).then(|| {
        Entry::assumption("a user's closure that is handed a lock's data, and a user's impl of `Clone`, `Hash`, `Ord`, `Error` or a conversion, does not call back".to_owned())
    })
}

/// The tables reach an iterator by `next`, `nth` and `size_hint`, where std may call any method that it overrides.
fn shortcuts(graph: &Graph) -> Option<Entry> {
    let (program, types) = (&graph.program, graph.program.types);
    let iterator = types.trait_of(types.lang.next)?;
    let is_iterator = |id| types.header(id).implemented.is_some_and(|it| types.head(it) == Head::Trait(iterator));
    let impls = program.own.items.iter().filter(|&&it| types.item(it).kind == ItemKind::Impl && is_iterator(it));
    let methods = impls.flat_map(|&it| &types.item(it).members).map(|&it| types.item(it));
    let overrides =
        methods.filter(|it| it.kind == ItemKind::Function && !["next", "nth", "size_hint"].contains(&it.name.as_str()));
    let names = quoted(overrides.map(|it| it.name.to_string()));
    (!names.is_empty())
        .then(|| Entry::assumption(format!("an iterator's own {names} takes no lock that its `next` does not")))
}
