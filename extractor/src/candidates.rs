//! The promises that a crate could make: three on each public function that can wait.

use crate::annotations::{Annotations, FunctionPaths};
use crate::calls::{Caller, Effects, Graph, InstanceId};
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::{ItemId, Visibility};
use dlss_types::Head;
use dlss_workspace::Role;
use rustc_hash::FxHashSet;

/// Asks for these in place of the promises that are declared.
#[derive(Clone, Debug, Default)]
pub struct Candidates {
    /// With none, the public functions of the selected packages.
    pub functions: Vec<String>,
}

impl Candidates {
    /// Each implies those before it, as far as hangs go.
    pub const PROMISES: [&str; 3] = ["deadlock_free", "starvation_free", "returns"];

    pub(crate) fn promise_named(&self, paths: &FunctionPaths, annotations: &mut Annotations) -> Result<(), String> {
        annotations.promises_public = self.functions.is_empty();
        let named = self.functions.iter().map(|it| paths.named(it, None)).collect::<Result<Vec<_>, _>>()?;
        promise(named.concat(), paths, annotations)
    }
}

fn promise(functions: Vec<ItemId>, paths: &FunctionPaths, annotations: &mut Annotations) -> Result<(), String> {
    for function in OrderedSet::from_iter(functions) {
        Candidates::PROMISES.into_iter().try_for_each(|name| annotations.add(paths, function, name, "", None))?;
    }
    Ok(())
}

/// Promises on those of the `public` instances that the call graph has marked, in the order of the source.
pub(crate) fn promise_public(graph: &Graph, annotations: &mut Annotations) -> Result<(), String> {
    let marked =
        public(graph, annotations).into_iter().filter(|&it| graph.instances[it].effects.contains(Effects::MARKS));
    let mut functions: Vec<_> = marked.filter_map(|it| graph.item_of(it)).collect();
    functions.sort_by_key(|&it| graph.program.types.item(it).span);
    promise(functions, &FunctionPaths { types: graph.program.types, own: graph.program.own }, annotations)
}

pub(crate) fn may_wait(effects: Effects) -> bool {
    effects.intersects(Effects::SYNC | Effects::OPEN) || effects.contains(Effects::POLLS | Effects::SPINS)
}

/// The instances that get promises if they `may_wait`.
pub(crate) fn public(graph: &Graph, annotations: &Annotations) -> Vec<InstanceId> {
    if !annotations.promises_public {
        return Vec::new();
    }
    let (program, types) = (&graph.program, graph.program.types);
    let entries = graph.entries.iter().filter(|it| matches!(it.caller, Caller::Client | Caller::Missing { .. }));
    let entries: FxHashSet<_> = entries.map(|it| it.function).collect();
    let packages = types.syntax.workspace().checked_packages();
    // A binary exports nothing, and a library's function that a large application calls is no entry.
    let is_public = |id: ItemId, role| {
        let owner = types.item(id).parent().map(|it| types.head(types.header(it).self_ty));
        let named = if let Some(Head::Adt(owner)) = owner { owner } else { id };
        entries.contains(&id)
            || types.item(id).visibility == Visibility::Public
                && (role != Role::Library || graph.exported.contains(&named))
    };
    let is_listed = |&id: &ItemId| {
        let is_selected = |name: &String| packages.iter().any(|it| it.is_selected && it.name == *name);
        program.plan(id).is_some_and(|it| is_selected(&it.target.package) && is_public(id, it.role))
    };
    let functions: FxHashSet<_> = program.own.functions.iter().copied().filter(is_listed).collect();
    graph.instances.ids().filter(|&it| graph.item_of(it).is_some_and(|it| functions.contains(&it))).collect()
}
