//! The item behind each path, found when it is asked for.
//!
//! A table hides the items at the same paths in the package that it stands for, and that package's
//! source is opened only for a name that the table lacks.

mod contents;
mod primitive;
mod print;
mod search;

pub use primitive::Primitive;

use dashmap::DashMap;
use dlss_syntax::ids::Id;
use dlss_syntax::items::Entry;
use dlss_syntax::lazy::Lazy;
use dlss_syntax::{CrateId, ItemId, ModuleId, Name, Root, Syntax, Visibility};
use rustc_hash::{FxBuildHasher, FxHashMap};
use search::Search;
use smallvec::SmallVec;
use std::sync::OnceLock;

dlss_syntax::ids!(ExternId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Def {
    Module(ModuleId),
    /// A table's module, with the path of the one behind it.
    Overlay(ModuleId, ExternId),
    Item(ItemId),
    Variant(ItemId, u32),
    Primitive(Primitive),
    /// Something in a package whose source is not there.
    Absent(ExternId),
}

/// A path in another package.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Extern {
    pub package: Name,
    pub source: Option<CrateId>,
    pub path: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Modules too.
    Types,
    Values,
}

#[derive(Clone, Copy, Debug)]
struct Binding {
    def: Def,
    visibility: Visibility,
    /// It rests on a glob of an absent package having the name, so anything else comes first.
    is_guess: bool,
}

/// The positions of a module's entries.
#[derive(Default)]
struct Index {
    named: FxHashMap<Name, SmallVec<[u32; 1]>>,
    globs: Vec<u32>,
}

/// The members of some traits, by name.
type TraitMembers = FxHashMap<Name, SmallVec<[ItemId; 2]>>;

pub struct Names<'a> {
    pub syntax: &'a Syntax<'a>,
    indices: Lazy<ModuleId, Index>,
    members: DashMap<(ModuleId, Name, Namespace), Option<Binding>, FxBuildHasher>,
    lexical: DashMap<(ModuleId, Name, Namespace), Option<Binding>, FxBuildHasher>,
    externs: boxcar::Vec<Extern>,
    extern_ids: DashMap<Extern, ExternId, FxBuildHasher>,
    traits: Lazy<ModuleId, TraitMembers>,
    prelude_traits: OnceLock<TraitMembers>,
}

impl<'a> Names<'a> {
    pub fn new(syntax: &'a Syntax<'a>) -> Self {
        Self {
            syntax,
            indices: Lazy::default(),
            members: DashMap::default(),
            lexical: DashMap::default(),
            externs: boxcar::Vec::new(),
            extern_ids: DashMap::default(),
            traits: Lazy::default(),
            prelude_traits: OnceLock::new(),
        }
    }

    /// Follows a path as far as modules and enums lead. Also gives how many of its names that took.
    pub fn resolve(&self, module: ModuleId, root: Root, path: &[Name], namespace: Namespace) -> Option<(Def, usize)> {
        Search::new(self).path(module, root, path, namespace).map(|(binding, taken)| (binding.def, taken))
    }

    /// The constant or variant that a lone name in a pattern stands for, if it declares no variable.
    pub fn pattern_name(&self, module: ModuleId, name: Name) -> Option<Def> {
        let binding = Search::new(self).lexical(module, name, Namespace::Values)?;
        // What an absent package has is told from a variable only by how Rust spells the two.
        let is_absent = matches!(binding.def, Def::Absent(_));
        (!is_absent || name.starts_with(char::is_uppercase)).then_some(binding.def)
    }

    /// An item of the standard library, by a path such as `ops::Deref`.
    pub fn standard(&self, path: &str, namespace: Namespace) -> Option<ItemId> {
        self.in_crate(self.syntax.std(), path, namespace)
    }

    pub fn in_crate(&self, krate: CrateId, path: &str, namespace: Namespace) -> Option<ItemId> {
        let names: Vec<_> = path.split("::").map(Name::from).collect();
        match self.resolve(self.syntax.outline(krate).root, Root::Crate(krate), &names, namespace)? {
            (Def::Item(id), taken) if taken == names.len() => Some(id),
            _ => None,
        }
    }

    pub fn external(&self, id: ExternId) -> &Extern {
        &self.externs[id.index()]
    }

    fn intern(&self, path: Extern) -> ExternId {
        if let Some(known) = self.extern_ids.get(&path) {
            return *known;
        }
        *self.extern_ids.entry(path.clone()).or_insert_with(|| ExternId::new(self.externs.push(path)))
    }

    fn child(&self, parent: ExternId, name: Name) -> ExternId {
        let mut path = self.external(parent).clone();
        path.path.push(name);
        self.intern(path)
    }

    /// The names of the modules from the crate's root down to this one, blocks aside.
    pub fn module_path(&self, module: ModuleId) -> Vec<Name> {
        let mut path: Vec<_> =
            self.around(module).map(|it| self.syntax.module(it).name).filter(|it| !it.is_empty()).collect();
        path.reverse();
        path
    }

    /// The module and those around it, innermost first.
    pub fn around(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&it| self.syntax.module(it).parent)
    }

    /// The innermost module that is no block.
    fn named_module(&self, module: ModuleId) -> ModuleId {
        self.around(module).find(|&it| !self.syntax.module(it).is_block).unwrap_or(module)
    }

    /// Whether code in `from` sees what `owner` declares with this visibility.
    pub fn is_visible(&self, visibility: Visibility, owner: ModuleId, from: ModuleId) -> bool {
        match visibility {
            Visibility::Public => true,
            Visibility::Restricted => self.syntax.module(owner).krate == self.syntax.module(from).krate,
            Visibility::Private => {
                let owner = self.named_module(owner);
                self.around(from).any(|it| it == owner)
            }
        }
    }

    fn index(&self, module: ModuleId) -> &Index {
        self.indices.get(module, || {
            let mut index = Index::default();
            for (position, (_, entry)) in (0..).zip(&self.syntax.module(module).entries) {
                let name = match entry {
                    Entry::Item(id) if self.syntax.item(*id).kind == dlss_syntax::ItemKind::Impl => continue,
                    Entry::Item(id) => Some(self.syntax.item(*id).name),
                    Entry::Module(name, _) | Entry::ExternCrate { name, .. } => Some(*name),
                    Entry::Import(import) => import.name,
                };
                match name {
                    Some(name) => index.named.entry(name).or_default().push(position),
                    None => index.globs.push(position),
                }
            }
            index
        })
    }
}
