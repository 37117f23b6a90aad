//! The item behind a path: imports, globs, re-exports, editions and preludes.

use super::*;
use crate::syntax::tree::Path;
use rustc_hash::FxHashSet;

type Lookup = (ModuleId, Name, Namespace);

#[derive(Default)]
pub(super) struct Lookups {
    done: FxHashMap<Lookup, Option<Definition>>,
    /// Lookups under way, or failed while another was: imports can form cycles.
    tried: FxHashSet<Lookup>,
    depth: usize,
    globs: FxHashMap<*const Path, Option<Definition>>,
}

impl<'a> Index<'a> {
    /// Resolves as much of a path as modules can, and says how many segments that took.
    /// The rest are associated items.
    pub fn resolve(&self, module: ModuleId, path: &Path, namespace: Namespace) -> Option<(Definition, usize)> {
        self.resolve_from(module, path, namespace, false)
    }

    fn resolve_from(
        &self,
        module: ModuleId,
        path: &Path,
        namespace: Namespace,
        is_import: bool,
    ) -> Option<(Definition, usize)> {
        let count = path.segments.len();
        let namespace_at = |position: usize| if position + 1 == count { namespace } else { Namespace::Type };
        let first = path.segments.first()?.name;
        let root = self.roots[self.modules[module].krate];
        let from_root = self.crate_of(module).edition == 2015 && (is_import || path.is_global);
        let mut current = match first.as_str() {
            "crate" => Definition::Module(root),
            "self" => Definition::Module(self.enclosing_mod(module)),
            "super" => Definition::Module(self.parent_mod(module)?),
            _ if from_root => self.lookup(root, first, namespace_at(0)).unwrap_or_else(|| self.external(module, first)),
            _ if path.is_global => self.external(module, first),
            _ => match self.in_scope(module, first, namespace_at(0)) {
                Some(found) => found,
                None if count > 1 && first.starts_with(char::is_lowercase) || is_import => {
                    self.module_from_glob(module, path).unwrap_or_else(|| self.external(module, first))
                }
                None => return None,
            },
        };
        for (position, segment) in path.segments.iter().enumerate().skip(1) {
            let name = segment.name;
            current = match current {
                Definition::Module(inner) if name == "super" => Definition::Module(self.parent_mod(inner)?),
                Definition::Module(inner) => {
                    self.lookup(inner, name, namespace_at(position)).or_else(|| self.guess_from_glob(inner, name))?
                }
                Definition::Foreign(prefix)
                    if !path.segments[position - 1].name.starts_with(char::is_uppercase) || is_import =>
                {
                    foreign(prefix, name)
                }
                Definition::Adt(adt) => match self.variant_named(adt, name) {
                    Some(variant) => Definition::Variant(adt, variant),
                    None => return Some((current, position)),
                },
                _ => return Some((current, position)),
            };
        }
        Some((current, count))
    }

    fn enclosing_mod(&self, mut module: ModuleId) -> ModuleId {
        while let (None, Some(parent)) = (self.modules[module].name, self.modules[module].parent) {
            module = parent;
        }
        module
    }

    fn parent_mod(&self, module: ModuleId) -> Option<ModuleId> {
        Some(self.enclosing_mod(self.modules[self.enclosing_mod(module)].parent?))
    }

    fn external(&self, module: ModuleId, name: Name) -> Definition {
        let krate = self.crate_of(module);
        let root = self.roots[self.modules[module].krate];
        let renamed =
            self.modules[root].bindings.get(&name).into_iter().flatten().find_map(|binding| match binding.target {
                Target::Crate(original) => Some(original),
                _ => None,
            });
        let name = renamed.unwrap_or(name);
        match krate.dependencies.iter().find(|dependency| dependency.name == name) {
            Some(dependency) => dependency
                .krate
                .map_or(Definition::Foreign(dependency.package), |read| Definition::Module(self.roots[read])),
            None if name == "self" => Definition::Module(root),
            None if name == "core" || name == "alloc" => Definition::Foreign("std".into()),
            None => {
                // `$crate` spells a crate's own name, which need not be a direct dependency.
                let read =
                    self.program.crates.iter().position(|other| other.name == name && !std::ptr::eq(other, krate));
                read.map_or(Definition::Foreign(name), |read| Definition::Module(self.roots[read]))
            }
        }
    }

    fn in_scope(&self, start: ModuleId, name: Name, namespace: Namespace) -> Option<Definition> {
        let mut module = start;
        loop {
            if let Some(found) = self.lookup(module, name, namespace) {
                return Some(found);
            }
            match (self.modules[module].name, self.modules[module].parent) {
                (None, Some(parent)) => module = parent,
                _ => return self.library.prelude(name).map(Definition::Foreign),
            }
        }
    }

    fn lookup(&self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Definition> {
        let key = (module, name, namespace);
        {
            let mut lookups = self.lookups.borrow_mut();
            if let Some(&known) = lookups.done.get(&key) {
                return known;
            }
            if !lookups.tried.insert(key) {
                return None;
            }
            lookups.depth += 1;
        }
        let found = self.search(module, name, namespace);
        let mut lookups = self.lookups.borrow_mut();
        lookups.depth -= 1;
        if found.is_some() || lookups.depth == 0 {
            lookups.done.insert(key, found);
        }
        if lookups.depth == 0 {
            lookups.tried.clear();
        }
        found
    }

    fn search(&self, module: ModuleId, name: Name, namespace: Namespace) -> Option<Definition> {
        let bindings = self.modules[module].bindings.get(&name).into_iter().flatten();
        let mut candidates = bindings.filter_map(|binding| self.follow(module, binding.target, namespace));
        if let Some(first) = candidates.next() {
            // A foreign import may be a macro or live in the other namespace, so an own item wins.
            let is_own = |found: &Definition| !matches!(found, Definition::Foreign(_));
            return Some(if matches!(first, Definition::Foreign(_)) {
                candidates.find(is_own).unwrap_or(first)
            } else {
                first
            });
        }
        self.modules[module].globs.iter().find_map(|&(path, _)| match self.glob_source(module, path)? {
            Definition::Module(source) if self.shows(source, name, module) => self.lookup(source, name, namespace),
            Definition::Adt(adt) => Some(Definition::Variant(adt, self.variant_named(adt, name)?)),
            Definition::Foreign(prefix) => {
                Some(foreign(prefix, name)).filter(|_| self.library.has_path(&format!("{prefix}::{name}")))
            }
            _ => None,
        })
    }

    /// A name that an own module re-exports from a foreign glob.
    fn guess_from_glob(&self, module: ModuleId, name: Name) -> Option<Definition> {
        self.modules[module].globs.iter().find_map(|&(path, _)| match self.glob_source(module, path)? {
            Definition::Foreign(prefix) => Some(foreign(prefix, name)),
            _ => None,
        })
    }

    /// The first segment of a known path such as `mpsc::channel`, under `use std::sync::*`.
    fn module_from_glob(&self, module: ModuleId, path: &Path) -> Option<Definition> {
        let [first, second, ..] = &path.segments[..] else { return None };
        if first.name == "std" || self.crate_of(module).dependencies.iter().any(|it| it.name == first.name) {
            return None;
        }
        self.modules[self.enclosing_mod(module)].globs.iter().find_map(|&(glob, _)| {
            let Definition::Foreign(prefix) = self.glob_source(self.enclosing_mod(module), glob)? else { return None };
            let is_known = self.library.has_path(&format!("{prefix}::{}::{}", first.name, second.name));
            is_known.then(|| foreign(prefix, first.name))
        })
    }

    /// Whether a glob in `importer` can bring in `name` from `source`.
    fn shows(&self, source: ModuleId, name: Name, importer: ModuleId) -> bool {
        let is_private = match self.modules[source].bindings.get(&name) {
            Some(bindings) => bindings.iter().all(|binding| binding.visibility == Visibility::Private),
            None => self.modules[source].globs.iter().all(|&(_, visibility)| visibility == Visibility::Private),
        };
        !is_private
            || std::iter::successors(Some(importer), |&module| self.modules[module].parent)
                .any(|module| module == source)
    }

    fn glob_source(&self, module: ModuleId, path: &Path) -> Option<Definition> {
        let key = std::ptr::from_ref(path);
        if let Some(&known) = self.lookups.borrow().globs.get(&key) {
            return known;
        }
        self.lookups.borrow_mut().globs.insert(key, None);
        // The lookup that led here must not hide names from this independent one.
        let tried = std::mem::take(&mut self.lookups.borrow_mut().tried);
        let found = self.follow(module, Target::Import(path), Namespace::Type);
        let mut lookups = self.lookups.borrow_mut();
        lookups.tried = tried;
        lookups.globs.insert(key, found);
        found
    }

    fn follow(&self, module: ModuleId, target: Target<'_>, namespace: Namespace) -> Option<Definition> {
        let found = match target {
            Target::Defined(definition) => definition,
            Target::Crate(name) => self.external(module, name),
            Target::Import(path) => {
                self.resolve_from(module, path, namespace, true).filter(|&(_, used)| used == path.segments.len())?.0
            }
        };
        let fits = match found {
            Definition::Module(_) | Definition::Trait(_) | Definition::Alias(_) => namespace == Namespace::Type,
            Definition::Function(_) | Definition::Global(_) => namespace == Namespace::Value,
            Definition::Adt(_) | Definition::Variant(..) | Definition::Foreign(_) => true,
        };
        fits.then_some(found)
    }

    /// Everything that another crate can name in the crate with this root.
    pub fn exports(&self, root: ModuleId) -> FxHashSet<Definition> {
        let mut found = FxHashSet::from_iter([Definition::Module(root)]);
        let mut pending = vec![root];
        while let Some(module) = pending.pop() {
            let bindings = self.modules[module].bindings.values().flatten();
            let named = bindings.filter(|binding| binding.visibility == Visibility::Public).flat_map(|binding| {
                [Namespace::Type, Namespace::Value].map(|namespace| self.follow(module, binding.target, namespace))
            });
            let globs = self.modules[module].globs.iter().filter(|&&(_, visibility)| visibility == Visibility::Public);
            for definition in named.chain(globs.map(|&(path, _)| self.glob_source(module, path))).flatten() {
                if let (true, Definition::Module(inner)) = (found.insert(definition), definition) {
                    pending.push(inner);
                }
            }
        }
        found
    }
}

fn foreign(prefix: Name, name: Name) -> Definition {
    Definition::Foreign(Name::from(&format!("{prefix}::{name}")))
}
