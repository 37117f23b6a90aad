//! Every item of the program by number, and the item behind each path.

mod collect;
pub mod mentions;
mod resolve;

use crate::ids::{Arena, ids};
use crate::library::Library;
use crate::syntax::tree::{self, Name, Visibility};
use crate::syntax::{Crate, Program};
use mentions::Mentions;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::ops::Range;

ids!(ModuleId, FunctionId, AdtId, FieldId, TraitId, ImplId, AliasId, GlobalId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Type,
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    Module(ModuleId),
    Function(FunctionId),
    Adt(AdtId),
    Variant(AdtId, usize),
    Trait(TraitId),
    Alias(AliasId),
    Global(GlobalId),
    /// The full path of something in a crate that is not read.
    Foreign(Name),
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Defined(Definition),
    Import(&'a tree::Path),
    Crate(Name),
}

#[derive(Clone, Copy)]
struct Binding<'a> {
    target: Target<'a>,
    visibility: Visibility,
}

/// A `mod`, or a block that declares items.
pub struct Module<'a> {
    pub krate: usize,
    parent: Option<ModuleId>,
    /// None for a block.
    name: Option<Name>,
    bindings: FxHashMap<Name, Vec<Binding<'a>>>,
    globs: Vec<(&'a tree::Path, Visibility)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Free,
    Impl(ImplId),
    Trait(TraitId),
}

pub struct Function<'a> {
    pub syntax: &'a tree::Function,
    pub module: ModuleId,
    pub owner: Owner,
    pub mentions: Mentions,
}

pub struct Adt<'a> {
    pub syntax: &'a tree::Adt,
    pub module: ModuleId,
    /// The indices of each variant's fields.
    variants: Vec<Range<usize>>,
}

pub struct Field<'a> {
    pub syntax: &'a tree::Field,
    pub adt: AdtId,
    pub variant: usize,
}

/// An item with the functions that it contains.
pub struct Container<'a, T> {
    pub syntax: &'a T,
    pub module: ModuleId,
    pub functions: Vec<FunctionId>,
}

pub struct Declared<'a, T> {
    pub syntax: &'a T,
    pub module: ModuleId,
}

pub struct Index<'a> {
    pub program: &'a Program,
    pub library: &'a Library,
    pub modules: Arena<ModuleId, Module<'a>>,
    pub functions: Arena<FunctionId, Function<'a>>,
    pub adts: Arena<AdtId, Adt<'a>>,
    pub fields: Arena<FieldId, Field<'a>>,
    pub traits: Arena<TraitId, Container<'a, tree::Trait>>,
    pub impls: Arena<ImplId, Container<'a, tree::Impl>>,
    pub aliases: Arena<AliasId, Declared<'a, tree::Alias>>,
    pub globals: Arena<GlobalId, Declared<'a, tree::Global>>,
    /// Each crate's root module.
    pub roots: Vec<ModuleId>,
    /// The attributes that the settings put on functions.
    pub settings_attributes: Vec<(FunctionId, String)>,
    /// Then a loop matters too, even where no lock is near.
    pub has_promises: bool,
    exported: std::cell::OnceCell<rustc_hash::FxHashSet<Definition>>,
    blocks: FxHashMap<*const tree::Block, ModuleId>,
    lookups: RefCell<resolve::Lookups>,
}

impl<'a> Index<'a> {
    pub fn crate_of(&self, module: ModuleId) -> &'a Crate {
        &self.program.crates[self.modules[module].krate]
    }

    pub fn module_of_block(&self, block: &tree::Block) -> Option<ModuleId> {
        self.blocks.get(&std::ptr::from_ref(block)).copied()
    }

    pub fn variant_fields(&self, adt: AdtId, variant: usize) -> impl Iterator<Item = FieldId> + use<> {
        let range = self.adts[adt].variants.get(variant).cloned();
        range.unwrap_or_default().map(crate::ids::Id::new)
    }

    pub fn all_fields(&self, adt: AdtId) -> impl Iterator<Item = FieldId> {
        (0..self.adts[adt].variants.len()).flat_map(move |variant| self.variant_fields(adt, variant))
    }

    pub fn field_named(&self, adt: AdtId, variant: usize, name: Name) -> Option<FieldId> {
        self.variant_fields(adt, variant).find(|&field| self.fields[field].syntax.name == name)
    }

    pub fn variant_named(&self, adt: AdtId, name: Name) -> Option<usize> {
        let syntax = self.adts[adt].syntax;
        let position = syntax.variants.iter().position(|variant| variant.name == name);
        position.filter(|_| syntax.is_enum)
    }

    pub fn function_named(&self, functions: &[FunctionId], name: Name) -> Option<FunctionId> {
        functions.iter().copied().find(|&id| self.functions[id].syntax.name == name)
    }

    /// The function's `#[dlss::..]` attributes.
    pub fn attributes(&self, id: FunctionId) -> impl Iterator<Item = (Name, &'a tree::Attribute)> + use<'a> {
        self.functions[id].syntax.attributes.iter().filter_map(|attribute| match *attribute.path {
            [krate, name] if krate == "dlss" => Some((name, attribute)),
            _ => None,
        })
    }

    pub fn has_attribute(&self, id: FunctionId, name: &str) -> bool {
        self.attributes(id).any(|(found, _)| found == name)
            || self.settings_attributes.iter().any(|(function, found)| *function == id && found == name)
    }

    /// Whether a crate that is not read can name it.
    pub fn is_exported(&self, definition: Definition) -> bool {
        let libraries = self.roots.iter().filter(|&&root| self.crate_of(root).role == crate::syntax::Role::Library);
        self.exported.get_or_init(|| libraries.flat_map(|&root| self.exports(root)).collect()).contains(&definition)
    }

    /// `Type::method` or `function`: what a report calls it.
    pub fn function_name(&self, id: FunctionId) -> String {
        let function = &self.functions[id];
        let owner = match function.owner {
            Owner::Free => None,
            Owner::Trait(id) => Some(self.traits[id].syntax.name),
            Owner::Impl(id) => head_name(&self.impls[id].syntax.self_ty),
        };
        match owner {
            Some(owner) => format!("{owner}::{}", function.syntax.name),
            None => function.syntax.name.to_string(),
        }
    }

    /// `krate::module::Type::method`.
    pub fn function_path(&self, id: FunctionId) -> String {
        let modules = std::iter::successors(Some(self.functions[id].module), |&module| self.modules[module].parent);
        let mut parts: Vec<String> =
            modules.filter_map(|module| Some(self.modules[module].name?.to_string())).collect();
        parts.reverse();
        parts.push(self.function_name(id));
        parts.join("::")
    }
}

fn head_name(ty: &tree::Type) -> Option<Name> {
    match ty {
        tree::Type::Path(path) => Some(path.segments.last()?.name),
        tree::Type::Reference { target, .. } => head_name(target),
        tree::Type::Bounds { bounds, .. } => Some(bounds.first()?.segments.last()?.name),
        _ => None,
    }
}
