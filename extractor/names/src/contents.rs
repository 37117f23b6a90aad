//! All that a module brings into scope: the traits that method calls see, and a library's public items.

use crate::search::Search;
use crate::{Def, Names, Namespace, TraitMembers};
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::items::Entry;
use dlss_syntax::{CrateId, ItemId, ItemKind, ModuleId, Name, Visibility};

impl Names<'_> {
    /// The members with this name of the traits that are in scope, the nearest first.
    pub fn trait_members(&self, module: ModuleId, name: Name) -> impl Iterator<Item = ItemId> {
        let named = self.named_module(module);
        let blocks = self.around(module).take_while(move |&it| it != named);
        let own =
            blocks.chain([named]).map(|it| self.traits.get(it, || self.members_of_traits(Def::Module(it), Some(it))));
        let prelude = self
            .prelude_traits
            .get_or_init(|| Search::new(self).prelude().map(|it| self.members_of_traits(it, None)).unwrap_or_default());
        own.chain([prelude]).filter_map(move |members| members.get(&name)).flatten().copied()
    }

    fn members_of_traits(&self, owner: Def, from: Option<ModuleId>) -> TraitMembers {
        let mut members = TraitMembers::default();
        for def in self.contents(owner, from, &[Namespace::Types]) {
            if let Def::Item(id) = def
                && self.syntax.item(id).kind == ItemKind::Trait
            {
                for &member in &self.syntax.item(id).members {
                    members.entry(self.syntax.item(member).name).or_default().push(member);
                }
            }
        }
        members
    }

    /// The items that another crate can name.
    pub fn exported(&self, krate: CrateId) -> OrderedSet<ItemId> {
        let mut found = OrderedSet::from_iter([Def::Module(self.syntax.outline(krate).root)]);
        let mut done = 0;
        while let Some(&def) = found.get_index(done) {
            // Another member's module may be public only under this crate's name.
            if matches!(def, Def::Module(module) if self.syntax.krate(self.syntax.module(module).krate).is_whole) {
                found.extend(self.contents(def, None, &[Namespace::Types, Namespace::Values]));
            }
            done += 1;
        }
        found.into_iter().filter_map(|def| if let Def::Item(id) = def { Some(id) } else { None }).collect()
    }

    /// What a glob of `owner` in the module `from` imports; with no such module, in another crate.
    fn contents(&self, owner: Def, from: Option<ModuleId>, namespaces: &[Namespace]) -> OrderedSet<Def> {
        let (mut sources, mut found) = (OrderedSet::from_iter([(owner, from)]), OrderedSet::default());
        let mut done = 0;
        while let Some(&(owner, from)) = sources.get_index(done) {
            done += 1;
            let (Def::Module(module) | Def::Overlay(module, _)) = owner else { continue };
            let krate = self.syntax.krate(self.syntax.module(module).krate);
            let behind = match owner {
                Def::Overlay(_, path) => Search::new(self).behind(path),
                _ => krate.source.and_then(|source| Search::new(self).twin(module, source)).map(Def::Module),
            };
            sources.extend(behind.map(|it| (it, from)));
            for (visibility, entry) in &self.syntax.module(module).entries {
                if !from.map_or(*visibility == Visibility::Public, |from| self.is_visible(*visibility, module, from)) {
                    continue;
                }
                let name = match entry {
                    Entry::Import(import) if import.name.is_none() => {
                        let source = Search::new(self).import(module, import, Namespace::Types);
                        sources.extend(source.map(|it| (it.def, from.and(Some(module)))));
                        continue;
                    }
                    Entry::Item(id) if self.syntax.item(*id).kind == ItemKind::Impl => continue,
                    // It opens a package, and is no trait.
                    Entry::ExternCrate { .. } => continue,
                    Entry::Item(id) => Some(self.syntax.item(*id).name).filter(|_| krate.table.is_some()),
                    _ => None,
                };
                for &namespace in namespaces {
                    let mut search = Search::new(self);
                    let binding = match name {
                        Some(name) => search.member_of(owner, name, namespace),
                        None => search.entry(module, entry, namespace),
                    };
                    found.extend(binding.map(|it| it.def));
                }
            }
        }
        found
    }
}
