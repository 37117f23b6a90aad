//! One search for a path, through imports and globs that may form cycles.

use crate::{Binding, Def, Extern, ExternId, Names, Namespace, Primitive};
use dlss_syntax::items::Entry;
use dlss_syntax::{CrateId, Dependency, Import, ItemKind, ModuleId, Name, Root, Visibility};
use rustc_hash::FxHashMap;

/// Imports of imports, and globs of globs.
const MAX_DEPTH: usize = 256;

pub(crate) struct Search<'n> {
    names: &'n Names<'n>,
    /// A lookup that is under way counts as failed.
    seen: FxHashMap<(ModuleId, Name, Namespace), Option<Binding>>,
    /// How often that has happened. What rests on it is not kept for later searches.
    cuts: usize,
    depth: usize,
}

fn public(def: Def) -> Binding {
    Binding { def, visibility: Visibility::Public, is_guess: false }
}

/// The first that is sure and present, or else the first of the best that there are.
fn best(candidates: impl Iterator<Item = Binding>) -> Option<Binding> {
    let rank = |it: &Binding| (it.is_guess, matches!(it.def, Def::Absent(_)));
    let mut found = None;
    for candidate in candidates {
        if rank(&candidate) == (false, false) {
            return Some(candidate);
        }
        found = found.into_iter().chain([candidate]).min_by_key(rank);
    }
    found
}

impl<'n> Search<'n> {
    pub fn new(names: &'n Names<'n>) -> Self {
        Self { names, seen: FxHashMap::default(), cuts: 0, depth: 0 }
    }

    pub fn path(
        &mut self,
        module: ModuleId,
        root: Root,
        path: &[Name],
        namespace: Namespace,
    ) -> Option<(Binding, usize)> {
        let wanted = |index: usize| if index + 1 == path.len() { namespace } else { Namespace::Types };
        let krate = self.names.syntax.module(module).krate;
        let (mut found, mut taken) = match root {
            Root::Crate(krate) => (public(self.root_of(krate)), 0),
            Root::Global => (self.global(krate, *path.first()?, wanted(0))?, 1),
            Root::Relative => (self.lexical(module, *path.first()?, wanted(0))?, 1),
        };
        // `use std::str;` hides neither the type `str` nor its methods.
        let primitive = path.first().filter(|_| root == Root::Relative).and_then(|it| Primitive::named(it));
        let primitive = primitive.filter(|_| matches!(found.def, Def::Module(_) | Def::Overlay(..)));
        let primitive = primitive.map(|it| (public(Def::Primitive(it)), 1));
        if path.len() == 1 && self.depth == 0 && primitive.is_some() {
            return primitive;
        }
        while let Some(&name) = path.get(taken) {
            match self.member_of(found.def, name, wanted(taken)) {
                Some(next) => {
                    (found, taken) = (Binding { is_guess: found.is_guess || next.is_guess, ..next }, taken + 1)
                }
                None if matches!(found.def, Def::Module(_) | Def::Overlay(..)) => return primitive,
                None => break,
            }
        }
        Some((found, taken))
    }

    pub fn import(&mut self, module: ModuleId, import: &Import, namespace: Namespace) -> Option<Binding> {
        let path = &import.path;
        let krate = self.names.syntax.krate(self.names.syntax.module(module).krate);
        let is_local = path.names.first().is_some_and(|it| matches!(it.as_str(), "self" | "super" | "crate"));
        let is_from_root = krate.edition == 2015 && path.root == Root::Relative && !is_local;
        self.depth += 1;
        let found = is_from_root.then(|| self.path(module, Root::Global, &path.names, namespace)).flatten();
        let found = found.or_else(|| self.path(module, path.root, &path.names, namespace));
        self.depth -= 1;
        found.filter(|it| it.1 == path.names.len()).map(|it| it.0)
    }

    fn root_of(&self, krate: CrateId) -> Def {
        Def::Module(self.names.syntax.outline(krate).root)
    }

    fn dependency(&self, dependency: &Dependency) -> Option<Def> {
        let path =
            || self.names.intern(Extern { package: dependency.package, source: dependency.source, path: Vec::new() });
        Some(match (dependency.table, dependency.source) {
            (Some(table), _) => Def::Overlay(self.names.syntax.outline(table).root, path()),
            (None, Some(source)) => self.root_of(source),
            (None, None) if dependency.is_proc_macro => return None,
            (None, None) => Def::Absent(path()),
        })
    }

    /// A name of the extern prelude.
    fn extern_crate(&mut self, krate: CrateId, name: Name) -> Option<Binding> {
        let (syntax, root) = (self.names.syntax, self.names.syntax.outline(krate).root);
        let entries = self.names.index(root).named.get(&name).into_iter().flatten();
        let mut renamed = entries.filter_map(|&it| match syntax.module(root).entries[it as usize].1 {
            Entry::ExternCrate { krate, .. } => Some(krate),
            _ => None,
        });
        self.crate_named(krate, renamed.next().unwrap_or(name)).map(public)
    }

    fn crate_named(&self, from: CrateId, name: Name) -> Option<Def> {
        if name == "self" {
            Some(self.root_of(from))
        } else {
            self.dependency(self.names.syntax.krate(from).dependency(name)?)
        }
    }

    /// What `::name` is.
    fn global(&mut self, krate: CrateId, name: Name, namespace: Namespace) -> Option<Binding> {
        let is_old = self.names.syntax.krate(krate).edition == 2015;
        let own = is_old.then(|| self.member_of(self.root_of(krate), name, namespace)).flatten();
        let found = own.filter(|it| !it.is_guess).or_else(|| self.extern_crate(krate, name)).or(own);
        // A macro of edition 2015 means the root by it.
        found.or_else(|| self.member_of(self.root_of(krate), name, namespace))
    }

    pub fn lexical(&mut self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Binding> {
        let key = (module, name, namespace);
        if let Some(known) = self.names.lexical.get(&key) {
            return *known;
        }
        let cuts = self.cuts;
        let found = self.lexical_uncached(module, name, namespace);
        if self.cuts == cuts || self.depth == 0 {
            self.names.lexical.insert(key, found);
        }
        found
    }

    fn lexical_uncached(&mut self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Binding> {
        let (names, syntax) = (self.names, self.names.syntax);
        let (krate, named) = (syntax.module(module).krate, names.named_module(module));
        match name.as_str() {
            "crate" => return Some(public(self.root_of(krate))),
            "self" if namespace == Namespace::Types => return Some(public(Def::Module(named))),
            "super" => return self.member_of(Def::Module(named), name, namespace),
            _ => {}
        }
        // In an import, a glob may not hide a dependency, so no glob need be searched for one.
        let is_declared = names
            .around(module)
            .any(|it| names.index(it).named.contains_key(&name) && (it == named || syntax.module(it).is_block));
        if self.depth > 0
            && !is_declared
            && namespace == Namespace::Types
            && syntax.krate(krate).dependency(name).is_some()
        {
            self.cuts += 1;
            return self.extern_crate(krate, name);
        }
        let mut guess = None;
        for scope in names.around(module) {
            match self.member(scope, name, namespace) {
                Some(found) if !found.is_guess => return Some(found),
                found => guess = guess.or(found),
            }
            if scope == named {
                break;
            }
        }
        let is_type = namespace == Namespace::Types;
        is_type
            .then(|| self.extern_crate(krate, name))
            .flatten()
            .or_else(|| Primitive::named(&name).filter(|_| is_type).map(|it| public(Def::Primitive(it))))
            .or_else(|| self.prelude().and_then(|prelude| self.member_of(prelude, name, namespace)))
            .or(guess)
            .or_else(|| self.unlisted(krate, name).filter(|_| is_type))
    }

    /// A lone file has no manifest, so whatever it names may be a package.
    fn unlisted(&self, krate: CrateId, name: Name) -> Option<Binding> {
        let plan = self.names.syntax.workspace().crates().get(dlss_syntax::ids::Id::index(krate))?;
        let path = || self.names.intern(Extern { package: name, source: None, path: Vec::new() });
        (plan.is_lone_file && name.starts_with(char::is_lowercase)).then(|| public(Def::Absent(path())))
    }

    pub fn prelude(&mut self) -> Option<Def> {
        let prelude = self.member_of(self.root_of(self.names.syntax.std()), Name::from("prelude"), Namespace::Types)?;
        Some(self.member_of(prelude.def, Name::from("rust_2024"), Namespace::Types)?.def)
    }

    pub fn member_of(&mut self, owner: Def, name: Name, namespace: Namespace) -> Option<Binding> {
        let (names, syntax) = (self.names, self.names.syntax);
        match owner {
            Def::Module(module) | Def::Overlay(module, _) if name == "super" => {
                Some(public(Def::Module(names.named_module(syntax.module(module).parent?))))
            }
            _ if name == "self" => Some(public(owner)),
            // The signatures leave out whole modules that touch no lock, such as the processors' intrinsics.
            Def::Module(module) | Def::Overlay(module, _)
                if module == syntax.outline(syntax.std()).root
                    && namespace == Namespace::Types
                    && !syntax.exports_macro(syntax.std(), name)
                    && self.member(module, name, namespace).is_none() =>
            {
                Some(public(Def::Absent(names.intern(Extern {
                    package: syntax.krate(syntax.std()).name,
                    source: None,
                    path: vec![name],
                }))))
            }
            Def::Module(module) => {
                let found = self.member(module, name, namespace)?;
                let is_imported = self.is_own_import(module, name, found);
                Some(is_imported.then(|| self.in_own_source(module, name, namespace)).flatten().unwrap_or(found))
            }
            Def::Overlay(module, path) => match self.member(module, name, namespace) {
                // What a table imports for itself hides nothing of the library's.
                Some(found)
                    if self.is_own_import(module, name, found)
                        && let Some(real) = self
                            .behind(path)
                            .and_then(|it| self.member_of(it, name, namespace))
                            .filter(|it| !matches!(it.def, Def::Absent(_))) =>
                {
                    Some(real)
                }
                Some(found @ Binding { def: Def::Module(inner) | Def::Overlay(inner, _), .. })
                    if syntax.krate(syntax.module(inner).krate).is_table =>
                {
                    Some(Binding { def: Def::Overlay(inner, names.child(path, name)), ..found })
                }
                Some(found) => Some(found),
                None => {
                    let behind = self.behind(path)?;
                    self.member_of(behind, name, namespace)
                }
            },
            Def::Item(id) if syntax.item(id).kind == ItemKind::Enum => {
                let position = syntax.declaration(id).variants().iter().position(|it| it.name == name)?;
                Some(public(Def::Variant(id, position as u32)))
            }
            Def::Absent(path) => {
                Some(self.stand_in(name, namespace).unwrap_or_else(|| public(Def::Absent(names.child(path, name)))))
            }
            Def::Item(_) | Def::Variant(..) | Def::Primitive(_) => None,
        }
    }

    /// What the source that came with a table has at this path. The table's own imports do not hide it.
    fn in_own_source(&mut self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Binding> {
        let syntax = self.names.syntax;
        let source = syntax.krate(syntax.module(module).krate).source?;
        self.declared(self.twin(module, source)?, name, namespace)
    }

    /// Whether a module has a name only because it imports it for its own use.
    fn is_own_import(&self, module: ModuleId, name: Name, found: Binding) -> bool {
        let is_import = |&it: &u32| matches!(self.names.syntax.module(module).entries[it as usize].1, Entry::Import(_));
        found.visibility != Visibility::Public
            && self.names.index(module).named.get(&name).into_iter().flatten().all(is_import)
    }

    fn stand_in(&mut self, name: Name, namespace: Namespace) -> Option<Binding> {
        let syntax = self.names.syntax;
        let mut found =
            syntax.stand_ins().iter().filter_map(|&table| self.member(syntax.outline(table).root, name, namespace));
        found.find(|it| it.visibility == Visibility::Public && matches!(it.def, Def::Item(_)))
    }

    /// The module that a table's module stands before.
    pub fn behind(&mut self, id: ExternId) -> Option<Def> {
        let path = self.names.external(id);
        let Some(source) = path.source else { return Some(Def::Absent(id)) };
        let root = self.root_of(source);
        path.path.iter().try_fold(root, |owner, &name| Some(self.member_of(owner, name, Namespace::Types)?.def))
    }

    /// The module at the same path in another crate, through declared modules alone.
    pub fn twin(&self, module: ModuleId, krate: CrateId) -> Option<ModuleId> {
        let syntax = self.names.syntax;
        if syntax.module(module).is_block {
            return None;
        }
        let Some(parent) = syntax.module(module).parent else { return Some(syntax.outline(krate).root) };
        let parent = self.twin(parent, krate)?;
        let mut entries = self.names.index(parent).named.get(&syntax.module(module).name)?.iter();
        entries.find_map(|&it| {
            if let Entry::Module(_, id) = syntax.module(parent).entries[it as usize].1 { Some(id) } else { None }
        })
    }

    /// What a module has under a name, with the table before it and the source behind it.
    fn member(&mut self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Binding> {
        let key = (module, name, namespace);
        if let Some(known) = self.names.members.get(&key) {
            return *known;
        }
        if let Some(known) = self.seen.get(&key).copied().or((self.depth > MAX_DEPTH).then_some(None)) {
            self.cuts += 1;
            return known;
        }
        self.seen.insert(key, None);
        let (cuts, krate) = (self.cuts, self.names.syntax.krate(self.names.syntax.module(module).krate));
        self.depth += 1;
        let before = krate.table.and_then(|table| {
            let twin = self.twin(module, table)?;
            self.declared(twin, name, namespace).filter(|it| !self.is_own_import(twin, name, *it))
        });
        let found = before
            .filter(|it| !matches!(it.def, Def::Module(_) | Def::Overlay(..)))
            .or_else(|| self.declared(module, name, namespace))
            .or(before)
            .or_else(|| self.declared(self.twin(module, krate.source?)?, name, namespace));
        self.depth -= 1;
        if self.cuts == cuts {
            self.seen.remove(&key);
            self.names.members.insert(key, found);
        } else {
            self.seen.insert(key, found);
        }
        found
    }

    fn declared(&mut self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Binding> {
        let (names, index) = (self.names, self.names.index(module));
        let entries = &names.syntax.module(module).entries;
        let named = index.named.get(&name).into_iter().flatten().map(|&it| &entries[it as usize]);
        let own = best(named.filter_map(|(visibility, entry)| {
            Some(Binding { visibility: *visibility, ..self.entry(module, entry, namespace)? })
        }));
        if own.is_some_and(|it| !it.is_guess) {
            return own;
        }
        let globbed = index.globs.iter().filter_map(|&position| {
            let (visibility, Entry::Import(glob)) = &entries[position as usize] else { return None };
            let source = self.import(module, glob, Namespace::Types)?;
            let found = match source.def {
                // A table's inner module sees what the one around it imports.
                Def::Module(owner) if names.around(module).any(|it| it == owner) => self.member(owner, name, namespace),
                _ => self.member_of(source.def, name, namespace),
            }?;
            if let Def::Module(owner) | Def::Overlay(owner, _) = source.def
                && !names.is_visible(found.visibility, owner, module)
            {
                return None;
            }
            let is_absent = |path| names.external(path).source.is_none();
            let is_guess = match source.def {
                Def::Absent(_) => true,
                Def::Overlay(table, path) => is_absent(path) && self.member(table, name, namespace).is_none(),
                _ => false,
            };
            let is_guess = is_guess || found.is_guess || source.is_guess;
            Some(Binding { def: found.def, visibility: found.visibility.min(*visibility), is_guess })
        });
        best(own.into_iter().chain(globbed))
    }

    pub fn entry(&mut self, module: ModuleId, entry: &Entry, namespace: Namespace) -> Option<Binding> {
        let is_type = namespace == Namespace::Types;
        match entry {
            Entry::Item(id) => {
                let fits = match self.names.syntax.item(*id).kind {
                    ItemKind::Function | ItemKind::Const | ItemKind::Static => !is_type,
                    ItemKind::Struct { is_value } => is_type || is_value,
                    ItemKind::Enum | ItemKind::Alias | ItemKind::Trait => is_type,
                    ItemKind::Impl => false,
                };
                fits.then_some(public(Def::Item(*id)))
            }
            Entry::Module(_, id) => is_type.then_some(public(Def::Module(*id))),
            Entry::ExternCrate { krate, .. } => {
                is_type.then(|| self.crate_named(self.names.syntax.module(module).krate, *krate)).flatten().map(public)
            }
            Entry::Import(import) => self.import(module, import, namespace),
        }
    }
}
