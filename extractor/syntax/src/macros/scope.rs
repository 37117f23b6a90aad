//! Which definition a macro's name or path stands for.

use super::Macro;
use crate::environment::Environment;
use crate::imports::{Import, Root, SimplePath};
use crate::{CrateId, Dependency, Name, limits};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A point in a crate's text, with every module written out in place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// Among those of `Scopes`, which has no module that stands in a block.
    pub module: u32,
    /// Grows with each definition that is passed.
    pub position: u32,
}

/// What an item sees.
#[derive(Clone, Default)]
pub struct Scope {
    pub place: Place,
    /// What the blocks around it define and import, the latest last.
    pub locals: Option<Arc<Vec<Local>>>,
    /// How many bodies lie around it.
    pub level: u32,
}

#[derive(Clone)]
pub enum Local {
    Defined(Arc<Macro>),
    Imported(Import),
}

pub enum Resolved {
    Macro(Arc<Macro>),
    /// With the absent package that it may come from.
    Unknown(Option<Name>),
}

/// The macros and imports of one crate. Its root is module 0.
#[derive(Default)]
pub struct Scopes {
    modules: Vec<ModuleScope>,
    /// Each with the module that it is visible in, and from where on.
    definitions: FxHashMap<Name, Vec<(Place, Arc<Macro>)>>,
    exported: FxHashMap<Name, Arc<Macro>>,
    /// From `extern crate a as b`.
    renamed: FxHashMap<Name, Name>,
    /// From `#[macro_use] extern crate`.
    prelude: Vec<Name>,
}

#[derive(Default)]
struct ModuleScope {
    parent: Option<u32>,
    has_macro_use: bool,
    children: FxHashMap<Name, u32>,
    imports: FxHashMap<Name, Vec<(u32, SimplePath)>>,
    globs: Vec<(u32, SimplePath)>,
}

#[derive(Clone)]
enum Found {
    Macro(Arc<Macro>),
    Module(CrateId, u32),
    /// A path in a dependency. It is opened only if its table lacks the macro.
    In(Dependency, Vec<Name>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Namespace {
    Macros,
    Modules,
}

impl Scopes {
    pub fn exports(&self, name: Name) -> bool {
        self.exported.contains_key(&name)
    }

    pub fn new() -> Self {
        Self { modules: vec![ModuleScope::default()], ..Self::default() }
    }

    /// An alternative gives way to a namesake.
    pub fn add_module(&mut self, parent: u32, name: Name, has_macro_use: bool, is_alternative: bool) -> u32 {
        let id = self.modules.len() as u32;
        let child = self.modules[parent as usize].children.entry(name).or_insert(id);
        if !is_alternative {
            *child = id;
        }
        self.modules.push(ModuleScope { parent: Some(parent), has_macro_use, ..ModuleScope::default() });
        id
    }

    pub fn add_import(&mut self, place: Place, import: Import) {
        let module = &mut self.modules[place.module as usize];
        match import.name {
            Some(name) => module.imports.entry(name).or_default().push((place.position, import.path)),
            None => module.globs.push((place.position, import.path)),
        }
    }

    pub fn add_extern_crate(&mut self, krate: Name, name: Name, has_macro_use: bool) {
        self.renamed.insert(name, krate);
        self.prelude.extend(has_macro_use.then_some(name));
    }

    pub fn define(&mut self, mut place: Place, definition: Macro, is_exported: bool) {
        while let ModuleScope { has_macro_use: true, parent: Some(parent), .. } = self.modules[place.module as usize] {
            place.module = parent;
        }
        let definition = Arc::new(definition);
        if is_exported {
            self.exported.insert(definition.name, definition.clone());
        }
        self.definitions.entry(definition.name).or_default().push((place, definition));
    }

    /// The latest definition above a place.
    pub fn textual(&self, place: Place, name: Name) -> Option<&Arc<Macro>> {
        let around = || std::iter::successors(Some(place.module), |&it| self.modules[it as usize].parent);
        let is_visible = |from: Place| from.position <= place.position && around().any(|it| it == from.module);
        self.definitions.get(&name)?.iter().rev().find(|it| is_visible(it.0)).map(|it| &it.1)
    }
}

/// One search, from a crate whose scopes may still be growing.
pub struct Lookup<'a> {
    environment: Environment<'a>,
    own: &'a Scopes,
    /// A search that is under way counts as failed, which ends cycles of imports.
    seen: FxHashMap<(CrateId, u32, Name, Namespace), Option<Found>>,
    absent: Option<Name>,
    depth: usize,
}

impl<'a> Lookup<'a> {
    pub fn new(environment: Environment<'a>, own: &'a Scopes) -> Self {
        Self { environment, own, seen: FxHashMap::default(), absent: None, depth: 0 }
    }

    pub fn resolve(mut self, place: Place, locals: &[Local], path: &SimplePath) -> Resolved {
        let (syntax, krate) = (self.environment.syntax, self.environment.id);
        let Some(&name) = path.names.last() else { return Resolved::Unknown(None) };
        // The settings' own macros take the place of any definition.
        let stand_ins = syntax.stand_ins().iter().filter(|_| !self.environment.krate().is_built_in());
        let stand_in = stand_ins.filter_map(|&table| self.exported(table, name)).next();
        if let Some(definition) = stand_in.as_ref().filter(|it| it.is_overriding) {
            return Resolved::Macro(definition.clone());
        }
        let found = self.local(place, locals, path).or_else(|| self.path(krate, place, path, Namespace::Macros));
        match found {
            Some(Found::Macro(definition)) => Resolved::Macro(definition),
            _ => stand_in.map_or(Resolved::Unknown(self.absent), Resolved::Macro),
        }
    }

    fn local(&mut self, place: Place, locals: &[Local], path: &SimplePath) -> Option<Found> {
        let (first, rest) = path.names.split_first().filter(|_| path.root == Root::Relative)?;
        locals.iter().rev().find_map(|local| match local {
            Local::Defined(it) => (rest.is_empty() && it.name == *first).then(|| Found::Macro(it.clone())),
            Local::Imported(Import { path: prefix, name }) => {
                let tail = if name.is_none() { &path.names } else { name.filter(|it| it == first).map(|_| rest)? };
                let whole = SimplePath { root: prefix.root, names: [&prefix.names, tail].concat() };
                self.path(self.environment.id, place, &whole, Namespace::Macros)
            }
        })
    }

    fn scopes(&self, krate: CrateId) -> &'a Scopes {
        if krate == self.environment.id { self.own } else { &self.environment.syntax.outline(krate).scopes }
    }

    fn exported(&self, krate: CrateId, name: Name) -> Option<Arc<Macro>> {
        self.scopes(krate).exported.get(&name).cloned()
    }

    fn path(&mut self, krate: CrateId, place: Place, path: &SimplePath, namespace: Namespace) -> Option<Found> {
        let start = if let Root::Crate(krate) = path.root { Some(Found::Module(krate, 0)) } else { None };
        let (first, rest) = match (start, &path.names[..]) {
            (Some(start), names) => (start, names),
            (None, &[name]) if namespace == Namespace::Macros => return self.bare_macro(krate, place, name),
            (None, [name, rest @ ..]) => (self.first_module(krate, place.module, *name, path.root)?, rest),
            (None, []) => return None,
        };
        self.descend(first, rest, namespace)
    }

    fn descend(&mut self, mut found: Found, names: &[Name], namespace: Namespace) -> Option<Found> {
        for (index, &name) in names.iter().enumerate() {
            found =
                self.member_of(found, name, if index + 1 == names.len() { namespace } else { Namespace::Modules })?;
        }
        Some(found)
    }

    fn member_of(&mut self, owner: Found, name: Name, namespace: Namespace) -> Option<Found> {
        match (owner, namespace) {
            (Found::Macro(_), _) => None,
            (Found::Module(krate, module), _) => self.member(krate, module, name, namespace),
            (Found::In(dependency, names), Namespace::Modules) => {
                Some(Found::In(dependency, [&names[..], &[name]].concat()))
            }
            (Found::In(dependency, names), Namespace::Macros) => {
                // A table exports its macros from every module.
                if let Some(found) = dependency.table.and_then(|table| self.member(table, 0, name, namespace)) {
                    return Some(found);
                }
                let source = dependency.source.filter(|&it| !self.environment.syntax.krate(it).is_built_in());
                if dependency.source.is_none() && !dependency.is_proc_macro {
                    self.absent.get_or_insert(dependency.package);
                }
                self.descend(Found::Module(source?, 0), &[&names[..], &[name]].concat(), namespace)
            }
        }
    }

    fn bare_macro(&mut self, krate: CrateId, place: Place, name: Name) -> Option<Found> {
        let scopes = self.scopes(krate);
        if let Some(definition) = scopes.textual(place, name) {
            return Some(Found::Macro(definition.clone()));
        }
        // A glob may not hide the standard library's macro, so globs need not be searched for one.
        let standard = self.exported(self.environment.syntax.std(), name).filter(|it| it.is_in_prelude);
        let is_imported = scopes.modules[place.module as usize].imports.contains_key(&name);
        (is_imported || standard.is_none())
            .then(|| self.member(krate, place.module, name, Namespace::Macros))
            .flatten()
            .or_else(|| {
                let mut prelude = scopes.prelude.iter().filter(|&&it| it != "self");
                prelude.find_map(|&it| self.member_of(self.dependency(krate, it)?, name, Namespace::Macros))
            })
            // Edition 2015 imports from the root.
            .or_else(|| scopes.exported.get(&name).cloned().or(standard).map(Found::Macro))
    }

    fn dependency(&self, krate: CrateId, name: Name) -> Option<Found> {
        let name = self.scopes(krate).renamed.get(&name).copied().unwrap_or(name);
        if name == "self" {
            return Some(Found::Module(krate, 0));
        }
        Some(Found::In(*self.environment.syntax.krate(krate).dependency(name)?, Vec::new()))
    }

    fn first_module(&mut self, krate: CrateId, module: u32, name: Name, root: Root) -> Option<Found> {
        // A glob may not hide a dependency either.
        let scope = &self.scopes(krate).modules[module as usize];
        let is_local =
            root == Root::Relative && (scope.children.contains_key(&name) || scope.imports.contains_key(&name));
        let local = is_local.then(|| self.member(krate, module, name, Namespace::Modules));
        local
            .flatten()
            .or_else(|| self.dependency(krate, name))
            .or_else(|| self.member(krate, module, name, Namespace::Modules))
            .or_else(|| self.member(krate, 0, name, Namespace::Modules))
    }

    fn member(&mut self, krate: CrateId, module: u32, name: Name, namespace: Namespace) -> Option<Found> {
        let scopes = self.scopes(krate);
        let scope = &scopes.modules[module as usize];
        let own = match (namespace, name.as_str()) {
            (Namespace::Macros, _) => scopes.exported.get(&name).filter(|_| module == 0).cloned().map(Found::Macro),
            (_, "crate") => Some(Found::Module(krate, 0)),
            (_, "self") => Some(Found::Module(krate, module)),
            (_, "super") => scope.parent.map(|it| Found::Module(krate, it)),
            _ if module == 0 && scopes.renamed.contains_key(&name) => self.dependency(krate, name),
            _ => scope.children.get(&name).map(|&it| Found::Module(krate, it)),
        };
        if own.is_some() || self.depth > limits::NESTING {
            return own;
        }
        let key = (krate, module, name, namespace);
        if let Some(known) = self.seen.get(&key) {
            return known.clone();
        }
        self.seen.insert(key, None);
        self.depth += 1;
        let place = |position| Place { module, position };
        let mut imports = scope.imports.get(&name).into_iter().flatten();
        let found = imports.find_map(|(at, path)| self.path(krate, place(*at), path, namespace)).or_else(|| {
            scope.globs.iter().find_map(|(at, path)| {
                let source = self.path(krate, place(*at), path, Namespace::Modules)?;
                self.through_glob(source, name, namespace)
            })
        });
        self.depth -= 1;
        self.seen.insert(key, found.clone());
        found
    }

    /// A path in a dependency is taken on trust, which a glob cannot be.
    fn through_glob(&mut self, source: Found, name: Name, namespace: Namespace) -> Option<Found> {
        match source {
            Found::In(dependency, names) if namespace == Namespace::Modules => {
                let root = dependency.source.filter(|_| dependency.table.is_none())?;
                self.descend(Found::Module(root, 0), &[&names[..], &[name]].concat(), namespace)
            }
            _ => self.member_of(source, name, namespace),
        }
    }
}
