//! Which definition a macro's name or path stands for.

use super::Macro;
use crate::syntax::imports::{Import, Root, SimplePath};
use crate::syntax::tree::Name;
use crate::workspace::CratePlan;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

pub type ModuleId = usize;

/// A point in a crate's text, with every module written out in place.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub module: ModuleId,
    /// Grows with each definition that is passed.
    pub position: usize,
}

#[derive(Default)]
pub struct Scopes {
    crates: Vec<CrateScope>,
    modules: Vec<ModuleScope>,
    /// Every name that a definition could be reached by. Most calls are of none.
    names: FxHashSet<Name>,
}

#[derive(Default)]
struct CrateScope {
    root: ModuleId,
    /// Each with the module that it is visible in, and from where on.
    definitions: FxHashMap<Name, Vec<(Place, Arc<Macro>)>>,
    exported: FxHashMap<Name, Arc<Macro>>,
    dependencies: FxHashMap<Name, Found>,
    /// From `#[macro_use] extern crate`.
    prelude: Vec<Found>,
}

#[derive(Default)]
struct ModuleScope {
    krate: usize,
    parent: Option<ModuleId>,
    has_macro_use: bool,
    children: FxHashMap<Name, ModuleId>,
    imports: FxHashMap<Name, Vec<(usize, SimplePath)>>,
    globs: Vec<(usize, SimplePath)>,
}

#[derive(Clone)]
enum Found {
    Macro(Arc<Macro>),
    Module(ModuleId),
    /// Something in this package, whose source is not read.
    Unread(Name),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Namespace {
    Macros,
    Modules,
}

impl Scopes {
    /// Gives the crate's root module.
    pub fn add_crate(&mut self, plan: &CratePlan) -> ModuleId {
        let dependencies = plan.dependencies.iter().map(|dependency| {
            let read = crate::syntax::index_of(dependency).map(|krate| Found::Module(self.crates[krate].root));
            let found = read.unwrap_or_else(|| Found::Unread(Name::from(&dependency.package)));
            (Name::from(&dependency.name), found)
        });
        let scope =
            CrateScope { root: self.modules.len(), dependencies: dependencies.collect(), ..CrateScope::default() };
        self.modules.push(ModuleScope { krate: self.crates.len(), ..ModuleScope::default() });
        self.crates.push(scope);
        self.modules.len() - 1
    }

    /// An alternative gives way to a namesake.
    pub fn add_module(&mut self, parent: ModuleId, name: Name, has_macro_use: bool, is_alternative: bool) -> ModuleId {
        let id = self.modules.len();
        let child = self.modules[parent].children.entry(name).or_insert(id);
        if !is_alternative {
            *child = id;
        }
        self.modules.push(ModuleScope {
            krate: self.modules[parent].krate,
            parent: Some(parent),
            has_macro_use,
            ..ModuleScope::default()
        });
        id
    }

    pub fn add_import(&mut self, place: Place, import: Import) {
        let module = &mut self.modules[place.module];
        let Some(name) = import.name else {
            return module.globs.push((place.position, import.path));
        };
        if import.path.names.last() != Some(&name) {
            self.names.insert(name);
        }
        module.imports.entry(name).or_default().push((place.position, import.path));
    }

    pub fn add_extern_crate(&mut self, module: ModuleId, krate: Name, name: Name, has_macro_use: bool) {
        let scope = &mut self.crates[self.modules[module].krate];
        let found = match krate == "self" {
            true => Some(Found::Module(scope.root)),
            false => scope.dependencies.get(&krate).cloned(),
        };
        if let Some(found) = found {
            scope.prelude.extend(has_macro_use.then(|| found.clone()));
            scope.dependencies.insert(name, found);
        }
    }

    pub fn define(&mut self, mut place: Place, name: Name, definition: Macro, is_exported: bool) {
        while let ModuleScope { has_macro_use: true, parent: Some(parent), .. } = self.modules[place.module] {
            place.module = parent;
        }
        let scope = &mut self.crates[definition.krate];
        let definition = Arc::new(definition);
        if is_exported {
            scope.exported.insert(name, definition.clone());
        }
        scope.definitions.entry(name).or_default().push((place, definition));
        self.names.insert(name);
    }

    /// The latest definition above a place.
    pub fn textual(&self, place: Place, name: Name) -> Option<&Arc<Macro>> {
        let definitions = self.crate_of(place.module).definitions.get(&name)?;
        let around = || std::iter::successors(Some(place.module), |&it| self.modules[it].parent);
        let is_visible = |from: Place| from.position <= place.position && around().any(|it| it == from.module);
        definitions.iter().rev().find(|it| is_visible(it.0)).map(|it| &it.1)
    }

    pub fn resolve(&self, place: Place, path: &SimplePath) -> Option<Arc<Macro>> {
        if !self.names.contains(path.names.last()?) {
            return None;
        }
        match Search::new(self).path(place, path, Namespace::Macros)? {
            Found::Macro(definition) => Some(definition),
            _ => None,
        }
    }

    /// The unread packages that a macro may come from, sorted.
    pub fn packages_of(&self, place: Place, path: &SimplePath) -> Vec<Name> {
        let mut search = Search::new(self);
        if let Some(Found::Unread(package)) = search.path(place, path, Namespace::Macros) {
            return vec![package];
        }
        // An import of the name anywhere in the crate tells which of several packages has it.
        let krate = self.modules[place.module].krate;
        let imported = path.names.last().and_then(|&name| {
            let modules = self.modules.iter().enumerate();
            let mut importers = modules.filter(|(_, it)| it.krate == krate && it.imports.contains_key(&name));
            importers.find_map(|(module, _)| match Search::new(self).member(module, name, Namespace::Macros)? {
                Found::Unread(package) => Some(package),
                _ => None,
            })
        });
        imported.map_or_else(|| search.unread.into_iter().collect(), |package| vec![package])
    }

    fn crate_of(&self, module: ModuleId) -> &CrateScope {
        &self.crates[self.modules[module].krate]
    }
}

struct Search<'a> {
    scopes: &'a Scopes,
    /// A lookup that is under way counts as failed, which ends cycles of imports.
    seen: FxHashMap<(ModuleId, Name, Namespace), Option<Found>>,
    /// The unread packages that a glob or `#[macro_use]` might have brought the macro from.
    unread: BTreeSet<Name>,
    depth: usize,
}

impl<'a> Search<'a> {
    fn new(scopes: &'a Scopes) -> Self {
        Self { scopes, seen: FxHashMap::default(), unread: BTreeSet::new(), depth: 0 }
    }

    fn path(&mut self, place: Place, path: &SimplePath, namespace: Namespace) -> Option<Found> {
        let mut found = match path.root {
            Root::Crate(krate) => Some(Found::Module(self.scopes.crates[krate].root)),
            _ => None,
        };
        for (index, &name) in path.names.iter().enumerate() {
            let wanted = if index + 1 == path.names.len() { namespace } else { Namespace::Modules };
            found = Some(match found {
                None if wanted == Namespace::Macros => self.bare_macro(place, name)?,
                None => self.first_module(place.module, name, path.root)?,
                Some(Found::Module(module)) => self.member(module, name, wanted)?,
                Some(other) => other,
            });
        }
        found
    }

    fn bare_macro(&mut self, place: Place, name: Name) -> Option<Found> {
        if let Some(definition) = self.scopes.textual(place, name) {
            return Some(Found::Macro(definition.clone()));
        }
        let krate = self.scopes.crate_of(place.module);
        self.member(place.module, name, Namespace::Macros)
            .or_else(|| krate.prelude.iter().find_map(|it| self.through_glob(it, name, Namespace::Macros)))
            // Edition 2015 imports from the root, and a block may have a glob of its own.
            .or_else(|| krate.exported.get(&name).cloned().map(Found::Macro))
    }

    fn first_module(&mut self, module: ModuleId, name: Name, root: Root) -> Option<Found> {
        let krate = self.scopes.crate_of(module);
        let local = (root == Root::Relative).then(|| self.member(module, name, Namespace::Modules));
        local
            .flatten()
            .or_else(|| krate.dependencies.get(&name).cloned())
            .or_else(|| self.member(krate.root, name, Namespace::Modules))
    }

    fn member(&mut self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Found> {
        let (scope, krate) = (&self.scopes.modules[module], self.scopes.crate_of(module));
        let own = match (namespace, name.as_str()) {
            (Namespace::Macros, _) => {
                krate.exported.get(&name).filter(|_| module == krate.root).cloned().map(Found::Macro)
            }
            (_, "crate") => Some(Found::Module(krate.root)),
            (_, "self") => Some(Found::Module(module)),
            (_, "super") => scope.parent.map(Found::Module),
            _ => scope.children.get(&name).map(|&it| Found::Module(it)),
        };
        if own.is_some() || self.depth > crate::syntax::limits::NESTING {
            return own;
        }
        let key = (module, name, namespace);
        if let Some(known) = self.seen.get(&key) {
            return known.clone();
        }
        self.seen.insert(key, None);
        self.depth += 1;
        let place = |position| Place { module, position };
        let mut imports = scope.imports.get(&name).into_iter().flatten();
        let found = imports.find_map(|(position, path)| self.path(place(*position), path, namespace)).or_else(|| {
            scope.globs.iter().find_map(|(position, path)| {
                let source = self.path(place(*position), path, Namespace::Modules)?;
                self.through_glob(&source, name, namespace)
            })
        });
        self.depth -= 1;
        self.seen.insert(key, found.clone());
        found
    }

    fn through_glob(&mut self, source: &Found, name: Name, namespace: Namespace) -> Option<Found> {
        match *source {
            Found::Module(module) => return self.member(module, name, namespace),
            Found::Unread(package) if namespace == Namespace::Macros => {
                self.unread.insert(package);
            }
            _ => {}
        }
        None
    }
}
