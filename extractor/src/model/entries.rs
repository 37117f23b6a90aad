//! Where threads start: each `main`, and whatever a caller out of sight may call.

use crate::flow::body::BodyId;
use crate::identity::Doubt;
use crate::ids::Id;
use crate::names::{Definition, FunctionId, Index, Owner};
use crate::paths::Paths;
use crate::paths::graph::InstanceId;
use crate::syntax::Role;
use crate::syntax::tree::Visibility;
use crate::types::{Implemented, Ty, Types};
use rustc_hash::FxHashSet;

/// Walks are repeated at most this often for closures that are found to be stored.
const MAX_ROUNDS: usize = 3;

/// Traits of `std` whose calls the model sees where they are written.
const FOLLOWED_TRAITS: [&str; 12] = [
    "Drop",
    "Deref",
    "DerefMut",
    "Display",
    "Debug",
    "Clone",
    "Default",
    "From",
    "PartialEq",
    "Iterator",
    "AsRef",
    "Index",
];

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub instance: InstanceId,
    pub is_main: bool,
    pub doubt: Option<Doubt>,
}

pub fn find(paths: &mut Paths<'_>) -> Vec<Entry> {
    let mut started = FxHashSet::default();
    let mut entries = walk_all(paths, &mut started);
    for _ in 1..MAX_ROUNDS {
        if paths.forget_outdated() {
            entries = walk_all(paths, &mut started);
        }
    }
    paths.report_abandoned();
    entries
}

/// `started` has the bodies that were walked, in any round, only because nothing called them.
fn walk_all(paths: &mut Paths<'_>, started: &mut FxHashSet<BodyId>) -> Vec<Entry> {
    let bodies = paths.bodies;
    let index = bodies.types.index;
    let needs_all = paths.watched.iter().any(|&function| !bodies.reach().function(function));
    let candidates = index.functions.iter().filter(|&(id, function)| {
        let is_selected = index.crate_of(function.module).role != Role::Dependency;
        is_selected
            && function.syntax.body.is_some()
            && (needs_all || bodies.reach().function(id) || is_main(index, id))
    });
    let (called, uncalled): (Vec<_>, Vec<_>) =
        candidates.map(|(id, _)| id).partition(|&id| is_main(index, id) || has_outside_callers(bodies.types, id));
    let mut entries = Vec::new();
    for function in called {
        let instance = paths.entry(bodies.of_function(function));
        entries.extend(instance.map(|instance| Entry { instance, is_main: is_main(index, function), doubt: None }));
    }
    let certain = entries.len();
    for function in uncalled {
        let body = bodies.of_function(function);
        if !paths.is_walked(body) || started.contains(&body) {
            started.insert(body);
            entries.extend(paths.entry(body).map(|instance| Entry {
                instance,
                is_main: false,
                doubt: Some(Doubt::NoCaller),
            }));
        }
    }
    // Closures come last, outer ones first, since a walk over one may run those inside it.
    for (number, closure) in bodies.all().iter().enumerate().rev().filter(|(_, body)| body.is_closure) {
        let body = BodyId::new(number);
        let stored = paths.stored.iter().find(|(_, stored)| stored.body == body).map(|(_, stored)| stored.clone());
        let is_selected = closure
            .function
            .is_some_and(|function| index.crate_of(index.functions[function].module).role != Role::Dependency);
        let is_uncalled = !paths.is_walked(body) || started.contains(&body);
        if is_selected && is_uncalled && (stored.is_some() || !closure.sites.is_empty()) {
            started.insert(body);
            let instance = paths.entry_with(body, stored.map(|stored| stored.captures.clone()).unwrap_or_default());
            entries.extend(instance.map(|instance| Entry { instance, is_main: false, doubt: Some(Doubt::NoCaller) }));
        }
    }
    let mut has_caller = FxHashSet::default();
    for (id, instance) in paths.instances.iter() {
        // A call from a later walk cannot be a recursion that started at the callee.
        let callees = instance.calls.values().iter().map(|call| call.instance);
        has_caller.extend(
            callees.filter(|&callee| !paths.is_nested_in(id, callee)).map(|callee| paths.instances[callee].body),
        );
    }
    // What such a function does by itself should not rest on the doubt about its callers.
    let entered: FxHashSet<_> = entries[..certain].iter().map(|entry| paths.instances[entry.instance].body).collect();
    has_caller.retain(|body| !paths.doubted.contains(body));
    for body in paths.doubted.clone().into_iter().filter(|body| !entered.contains(body) && !started.contains(body)) {
        entries.extend(paths.entry(body).map(|instance| Entry {
            instance,
            is_main: false,
            doubt: Some(Doubt::Dispatch),
        }));
    }
    let mut position = 0;
    entries.retain(|entry| {
        position += 1;
        let instance = &paths.instances[entry.instance];
        instance.has_steps && (position <= certain || !has_caller.contains(&instance.body))
    });
    entries
}

fn is_main(index: &Index<'_>, id: FunctionId) -> bool {
    let function = &index.functions[id];
    let is_test =
        function.syntax.attributes.iter().any(|attribute| attribute.path.last().is_some_and(|name| name == "test"));
    let is_at_root = index.roots.contains(&function.module) && function.owner == Owner::Free;
    is_test || function.syntax.name == "main" && is_at_root && index.crate_of(function.module).role == Role::Executable
}

fn has_outside_callers(types: &Types<'_>, id: FunctionId) -> bool {
    let index = types.index;
    let function = &index.functions[id];
    if function.syntax.is_exported || index.has_attribute(id, "entry") {
        return true;
    }
    let is_library = index.crate_of(function.module).role == Role::Library;
    match function.owner {
        Owner::Free => index.is_exported(Definition::Function(id)),
        Owner::Trait(owner) => index.is_exported(Definition::Trait(owner)),
        Owner::Impl(owner) => {
            let header = &types.headers[owner];
            let is_exported = match types.pointee(&header.self_ty) {
                Ty::Adt(adt, _) => index.is_exported(Definition::Adt(*adt)) || types.is_exposed(*adt),
                _ => is_library,
            };
            match header.implemented {
                Implemented::Nothing => is_exported && function.syntax.visibility == Visibility::Public,
                Implemented::Own(implemented) => index.is_exported(Definition::Trait(implemented)),
                Implemented::Foreign(_, name) if name == "Drop" => is_library,
                Implemented::Foreign(_, name) => is_exported || !FOLLOWED_TRAITS.contains(&name.as_str()),
            }
        }
    }
}
