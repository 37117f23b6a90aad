//! What a user can name of a crate, and what a type or trait offers.

use dlss_names::{Def, Namespace};
use dlss_syntax::items::Entry;
use dlss_syntax::{CrateId, ItemId, ItemKind, ModuleId, Name, Root, Visibility};
use dlss_types::{Head, Types};
use std::collections::{BTreeMap, BTreeSet};

/// The traits without whose impls inference goes astray, or code is not followed.
const TRAITS: [&str; 13] = [
    "Clone",
    "Default",
    "Deref",
    "DerefMut",
    "Error",
    "Extend",
    "FromIterator",
    "Future",
    "IntoFuture",
    "IntoIterator",
    "Iterator",
    "Sink",
    "Stream",
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    Function {
        name: String,
        has_self: bool,
        params: usize,
    },
    /// A constant, an associated type or a variant.
    Named(String),
    Impl(String),
}

impl Member {
    pub fn name(&self) -> &str {
        let (Self::Function { name, .. } | Self::Named(name) | Self::Impl(name)) = self;
        name
    }
}

/// The type or trait at a path. An alias leads on to its type.
pub fn item_at(types: &Types, krate: CrateId, path: &[Name]) -> Option<ItemId> {
    let Def::Item(id) = def_at(types, krate, path, Namespace::Types)? else { return None };
    match types.item(id).kind {
        ItemKind::Alias => adt(types, types.declared_type(id)),
        _ => Some(id),
    }
}

pub fn function_at(types: &Types, krate: CrateId, path: &[Name]) -> Option<ItemId> {
    let Def::Item(id) = def_at(types, krate, path, Namespace::Values)? else { return None };
    (types.item(id).kind == ItemKind::Function).then_some(id)
}

fn def_at(types: &Types, krate: CrateId, path: &[Name], namespace: Namespace) -> Option<Def> {
    let found = types.names.resolve(types.syntax.outline(krate).root, Root::Crate(krate), path, namespace);
    found.filter(|it| it.1 == path.len()).map(|it| it.0)
}

fn adt(types: &Types, ty: dlss_types::Ty) -> Option<ItemId> {
    match types.head(ty) {
        Head::Adt(id) => Some(id),
        Head::Ref { .. } => adt(types, types.args(ty)[0]),
        _ => None,
    }
}

/// Every public path into a crate's own modules.
pub fn public_paths(types: &Types, krate: CrateId) -> Vec<Vec<Name>> {
    let mut paths = Vec::new();
    let mut pending = vec![(Vec::new(), vec![types.syntax.outline(krate).root])];
    while let Some((prefix, around)) = pending.pop() {
        for name in public_names(types, around[around.len() - 1]) {
            let path = [&prefix[..], &[Name::from(&name)]].concat();
            paths.push(path.clone());
            if let Some(Def::Module(inner)) = def_at(types, krate, &path, Namespace::Types)
                && types.syntax.module(inner).krate == krate
                && !around.contains(&inner)
                && !is_private(types, inner, &name)
            {
                pending.push((path, [&around[..], &[inner]].concat()));
            }
        }
    }
    paths
}

/// Whether a module is private under its own name, which a public function may share.
fn is_private(types: &Types, module: ModuleId, name: &str) -> bool {
    let mut siblings = types.syntax.module(module).parent.into_iter().flat_map(|it| &types.syntax.module(it).entries);
    siblings
        .any(|it| it.0 != Visibility::Public && matches!(it.1, Entry::Module(own, id) if id == module && own == name))
}

fn public_names(types: &Types, module: ModuleId) -> BTreeSet<String> {
    let (mut names, mut sources, mut done) = (BTreeSet::new(), vec![module], 0);
    while let Some(&module) = sources.get(done) {
        done += 1;
        for (_, entry) in types.syntax.module(module).entries.iter().filter(|it| it.0 == Visibility::Public) {
            let name = match entry {
                Entry::Item(id) => Some(types.item(*id).name),
                Entry::Module(name, _) => Some(*name),
                Entry::Import(import) if import.name.is_none() => {
                    let source = types.names.resolve(module, import.path.root, &import.path.names, Namespace::Types);
                    if let Some((Def::Module(source), _)) = source
                        && !sources.contains(&source)
                    {
                        sources.push(source);
                    }
                    None
                }
                Entry::Import(import) => import.name,
                Entry::ExternCrate { .. } => None,
            };
            names.extend(name.filter(|it| !it.starts_with('_')).map(|it| it.to_string()));
        }
    }
    names
}

/// The impls for a type that a crate has, by their headers.
fn impls_for(types: &Types, id: ItemId, krate: CrateId) -> Vec<ItemId> {
    let items = types.syntax.outline(krate).modules.iter().flat_map(|&it| types.syntax.items_in(it));
    items
        .filter(|&it| types.item(it).kind == ItemKind::Impl && adt(types, types.declared_type(it)) == Some(id))
        .collect()
}

/// What a type or trait offers in a crate, each with the item that declares it.
pub fn members(types: &Types, id: ItemId, krate: CrateId) -> BTreeMap<Member, ItemId> {
    let (item, impls) = (types.item(id), impls_for(types, id, krate));
    let inherent =
        impls.iter().filter(|&&it| types.item(it).trait_name.is_none()).flat_map(|&it| &types.item(it).members);
    let declared = inherent.filter(|&&it| types.item(it).visibility == Visibility::Public).chain(&item.members);
    let declared = declared.filter(|&&it| !is_hidden(types, it)).map(|&it| (member(types, it), it));
    let variants = types.syntax.declaration(id).variants().iter().filter(|_| item.kind == ItemKind::Enum);
    let variants = variants.filter(|it| !it.name.starts_with('_')).map(|it| (Member::Named(it.name.to_string()), id));
    let traits = impls.iter().filter_map(|&it| types.item(it).trait_name).chain(item.derives.iter().copied());
    let traits = traits.filter(|it| TRAITS.contains(&it.as_str())).map(|it| (Member::Impl(it.to_string()), id));
    declared.chain(variants).chain(traits).collect()
}

fn member(types: &Types, id: ItemId) -> Member {
    let name = types.item(id).name.to_string();
    match types.syntax.declaration(id).signature() {
        Some(signature) => Member::Function { name, has_self: signature.has_self, params: signature.params.len() },
        None => Member::Named(name),
    }
}

/// The syntax tree keeps no `doc` attribute, so this reads the lines above the item's name.
fn is_hidden(types: &Types, id: ItemId) -> bool {
    let span = types.item(id).span;
    let above = types.syntax.file(span.file).text[..span.start as usize].lines().rev().skip(1).map(str::trim);
    above.take_while(|it| it.starts_with(['#', '/'])).any(|it| it.starts_with("#[doc(hidden)]"))
}
