//! The promises that a crate could make: three on each public function that can wait.

use crate::annotations::{Annotations, FunctionPaths};
use crate::calls::{Caller, Effects, Graph};
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::{ItemId, Visibility};
use dlss_types::Head;
use dlss_workspace::Role;
use rustc_hash::FxHashSet;

const PROMISES: [&str; 3] = ["deadlock_free", "starvation_free", "returns"];

/// Asks for these in place of the promises that are declared.
#[derive(Clone, Debug, Default)]
pub struct Candidates {
    /// With none, the public functions of the selected packages.
    pub functions: Vec<String>,
}

impl Candidates {
    /// Which functions can wait is known only from the call graph, whose effects then take in the promises.
    pub(crate) fn promise(&self, graph: &mut Graph, annotations: &mut Annotations) -> Result<(), String> {
        let paths = FunctionPaths { types: graph.program.types, own: graph.program.own };
        let named = self.functions.iter().map(|it| paths.named(it, None)).collect::<Result<Vec<_>, _>>()?;
        let functions = if named.is_empty() { public(graph) } else { named.concat() };
        for function in OrderedSet::from_iter(functions) {
            PROMISES.into_iter().try_for_each(|name| annotations.add(&paths, function, name, "", None))?;
        }
        graph.find_effects(annotations);
        Ok(())
    }
}

/// In the order of the source.
fn public(graph: &Graph) -> Vec<ItemId> {
    let (program, types) = (&graph.program, graph.program.types);
    let may_wait = |effects: Effects| {
        effects.intersects(Effects::SYNC | Effects::OPEN | Effects::MARKS)
            || effects.contains(Effects::POLLS | Effects::SPINS)
    };
    let waiting: FxHashSet<_> =
        graph.instances.iter().filter(|it| may_wait(it.1.effects)).filter_map(|it| graph.item_of(it.0)).collect();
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
        waiting.contains(&id)
            && program.plan(id).is_some_and(|it| is_selected(&it.target.package) && is_public(id, it.role))
    };
    let mut functions: Vec<_> = program.own.functions.iter().copied().filter(is_listed).collect();
    functions.sort_by_key(|&it| types.item(it).span);
    functions
}
