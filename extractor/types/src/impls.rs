//! Where to look for impls. They are filed under the names of their trait and type, so that only
//! the headers that may fit are parsed.

use crate::{Head, Types};
use dlss_names::{Def, Namespace};
use dlss_syntax::items::Entry;
use dlss_syntax::{CrateId, Item, ItemId, ItemKind, ModuleId, Name, Root};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub(crate) type Impls = SmallVec<[ItemId; 8]>;

/// The trait's name is empty for an inherent impl, and the type's for one that may be of any type.
#[derive(Default)]
pub(crate) struct Index {
    filed: FxHashMap<(Name, Name), Vec<ItemId>>,
    by_trait: FxHashMap<Name, Vec<ItemId>>,
}

fn impls_in<'t>(types: &'t Types, modules: &'t [ModuleId]) -> impl Iterator<Item = ItemId> + 't {
    modules.iter().flat_map(|&it| types.syntax.items_in(it)).filter(|&it| types.item(it).kind == ItemKind::Impl)
}

/// Whether an impl names its type by an alias or a renamed import. In a table, which every run searches, a
/// namesake in another module must not make it an impl for any type.
fn is_second_name(types: &Types, item: &Item) -> bool {
    let found = types.names.resolve(item.module, Root::Relative, &[item.name], Namespace::Types);
    let Some((Def::Item(id), _)) = found else { return false };
    types.item(id).kind == ItemKind::Alias || types.item(id).name != item.name
}

impl Index {
    fn add(&mut self, trait_name: Name, type_name: Name, id: ItemId) {
        self.filed.entry((trait_name, type_name)).or_default().push(id);
        self.by_trait.entry(trait_name).or_default().push(id);
    }

    /// Files each under what its header resolves to.
    pub fn exact(types: &Types, modules: &[ModuleId]) -> Self {
        let impls: Vec<_> = impls_in(types, modules).collect();
        impls.par_iter().for_each(|&it| _ = types.header(it));
        Self::of_headers(types, impls)
    }

    fn of_headers(types: &Types, impls: impl IntoIterator<Item = ItemId>) -> Self {
        let mut index = Self::default();
        // The methods of a trait that is not in sight are found as if they were inherent, after those that are.
        let (mut known, strange): (Vec<_>, Vec<_>) = impls
            .into_iter()
            .partition(|&it| types.header(it).implemented.is_none_or(|it| matches!(types.head(it), Head::Trait(_))));
        known.extend(strange);
        for id in known {
            let header = types.header(id);
            let trait_name = match header.implemented.map(|it| types.head(it)) {
                Some(Head::Trait(id)) => types.item(id).name,
                _ => Name::default(),
            };
            let data = types.get(header.self_ty);
            // An impl for a type that is not known fits nothing, where one for a parameter fits all.
            if !matches!(data.head, Head::Unknown(_)) {
                index.add(trait_name, types.filed_name(data.head, data.args.iter().map(|&it| types.head(it))), id);
            }
        }
        index
    }

    /// Files each under the names that it is written with, and under what those were imported as.
    fn written(types: &Types, krate: CrateId) -> Self {
        let modules = types.syntax.modules_with_impls(krate, |item| item.name == "_");
        let (mut renamed, mut aliases) = (FxHashMap::default(), FxHashSet::default());
        for (_, entry) in modules.iter().flat_map(|&it| &types.syntax.module(it).entries) {
            match entry {
                Entry::Import(import) => {
                    renamed.extend(import.name.zip(import.path.names.last().copied()).filter(|it| it.0 != it.1))
                }
                Entry::Item(id) if types.item(*id).kind == ItemKind::Alias => _ = aliases.insert(types.item(*id).name),
                _ => {}
            }
        }
        let mut index = Self::default();
        for id in impls_in(types, &modules) {
            let item = types.item(id);
            let is_any = (aliases.contains(&item.name) || renamed.contains_key(&item.name))
                && (!types.syntax.krate(krate).is_built_in() || types.is_in_table(id) && is_second_name(types, item));
            let trait_name = item.trait_name.unwrap_or_default();
            for &trait_name in [&trait_name].into_iter().chain(renamed.get(&trait_name)) {
                index.add(trait_name, if is_any { Name::default() } else { item.name }, id);
            }
        }
        index
    }

    /// With no name for the type, all of the trait's.
    fn collect(&self, trait_name: Name, type_name: Option<Name>, found: &mut Impls) {
        let lists = match type_name {
            Some(name) => [
                self.filed.get(&(trait_name, name)),
                self.filed.get(&(trait_name, Name::default())).filter(|_| !name.is_empty()),
            ],
            None => [self.by_trait.get(&trait_name), None],
        };
        lists.into_iter().flatten().for_each(|list| found.extend_from_slice(list));
    }
}

impl Types<'_> {
    /// The name under which the impls for a type are filed.
    pub(crate) fn filed_name(&self, head: Head, args: impl Iterator<Item = Head>) -> Name {
        match head {
            Head::Adt(id) | Head::Trait(id) => self.item(id).name,
            Head::Absent(id) => self.names.external(id).path.last().copied().unwrap_or_default(),
            Head::Dyn => self.principal(args).map(|it| self.filed_name(it, std::iter::empty())).unwrap_or_default(),
            Head::Primitive(primitive) => self.lang.primitive_names[primitive as usize],
            Head::Ref { .. } => self.lang.symbols[0],
            Head::Pointer { .. } => self.lang.symbols[1],
            Head::Slice | Head::Array => self.lang.symbols[2],
            Head::Tuple => self.lang.symbols[3],
            _ => Name::default(),
        }
    }

    /// The impls that may fit. By coherence, they stand with one of `owners`, the items that the
    /// trait and its arguments are made of, or in a crate that is read whole.
    pub(crate) fn impls_near(&self, trait_name: Name, type_name: Option<Name>, owners: &[ItemId]) -> Impls {
        let mut found = Impls::new();
        self.own_impls.collect(trait_name, type_name, &mut found);
        let mut crates = SmallVec::<[CrateId; 4]>::new();
        for item in owners.iter().map(|&it| self.item(it)) {
            let krate = self.syntax.krate(item.krate);
            let table = krate.table.filter(|_| krate.is_built_in());
            for id in table.into_iter().chain((!krate.is_whole).then_some(item.krate)).chain(krate.source) {
                if !crates.contains(&id) {
                    crates.push(id);
                    self.crate_impls
                        .get_once(id, || Index::written(self, id))
                        .collect(trait_name, type_name, &mut found);
                }
            }
            if self.syntax.module(item.module).is_block {
                let mut near = Impls::new();
                let index =
                    self.block_impls.get(item.module, || Index::of_headers(self, impls_in(self, &[item.module])));
                index.collect(trait_name, type_name, &mut near);
                near.retain(|it| !found.contains(it));
                found.extend(near);
            }
        }
        found
    }

    /// The impls of a trait in the crates that are read whole.
    pub fn own_impls_of(&self, id: ItemId) -> impl Iterator<Item = ItemId> {
        let named = self.own_impls.by_trait.get(&self.item(id).name).into_iter().flatten().copied();
        named.filter(move |&it| self.header(it).implemented.is_some_and(|it| self.head(it) == Head::Trait(id)))
    }

    /// A table's bodies for the provided methods of a trait that has only signatures.
    pub fn defaults(&self, id: ItemId) -> Option<ItemId> {
        let found = self.impls_near(self.item(id).name, Some(Name::default()), &[id]);
        let is_of_trait = |it: ItemId| self.header(it).implemented.is_some_and(|it| self.head(it) == Head::Trait(id));
        found.into_iter().find(|&it| self.is_marked(it, "defaults") && is_of_trait(it))
    }
}
