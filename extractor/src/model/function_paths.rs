//! The paths by which promises and settings name functions.

use crate::names::{FunctionId, Index, Owner};

/// The functions whose path ends in these segments.
fn ending_in(index: &Index<'_>, path: &str) -> Vec<FunctionId> {
    let path = ["crate::", "Self::", "self::"].iter().find_map(|start| path.strip_prefix(start)).unwrap_or(path);
    let (name, end) = (path.rsplit("::").next().unwrap_or(path), format!("::{path}"));
    let named =
        index.functions.iter().filter(|(_, function)| function.syntax.name == name && function.syntax.body.is_some());
    named.map(|(id, _)| id).filter(|&id| format!("::{}", index.function_path(id)).ends_with(&end)).collect()
}

/// The function with this path. Impls of several traits can have one each, as with `fmt`.
pub fn named(index: &Index<'_>, path: &str, near: Option<FunctionId>) -> Result<Vec<FunctionId>, String> {
    let mut found = ending_in(index, path);
    // As in Rust, the nearest namesake is meant: in the same impl, module, then crate.
    let distance = |&id: &FunctionId| {
        near.map(|near| {
            let (near, function) = (&index.functions[near], &index.functions[id]);
            [
                near.module != function.module || near.owner != function.owner,
                near.module != function.module,
                index.modules[near.module].krate != index.modules[function.module].krate,
            ]
        })
    };
    let nearest = found.iter().map(distance).min();
    found.retain(|id| Some(distance(id)) == nearest);
    let mut paths: Vec<_> = found.iter().map(|&id| format!("`{}`", index.function_path(id))).collect();
    paths.sort();
    paths.dedup();
    // Alternatives under `cfg` share a path and an owner; the first is the one that calls reach.
    found.dedup_by_key(|&mut id| match index.functions[id].owner {
        Owner::Impl(owner) if index.impls[owner].syntax.of_trait.is_some() => Some(owner),
        _ => None,
    });
    match paths.len() {
        0 => Err(format!("`{path}` names no function")),
        1 => Ok(found),
        _ => Err(format!("`{path}` names several functions: {}", paths.join(", "))),
    }
}

/// The function's name, after as many of its modules as it takes to name no other.
pub fn shortest_path(index: &Index<'_>, function: FunctionId) -> String {
    let path = index.function_path(function);
    let modules = &path[..path.len() - index.function_name(function).len()];
    let mut ends = modules.rmatch_indices("::").map(|(position, _)| &path[position + 2..]);
    ends.find(|end| named(index, end, None).is_ok()).unwrap_or(&path).to_owned()
}
