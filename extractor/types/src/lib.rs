//! Interned types, the signatures of items, and what implements what.
//!
//! The program is taken to compile, so nothing here rejects one, and lifetimes are left out.

mod generics;
mod impls;
mod lang;
mod lower;
mod print;
mod queries;
mod select;
mod table;
mod ty;
mod unify;

pub use generics::Generics;
pub use lang::Lang;
pub use lower::Lowering;
pub use queries::{Header, Signature};
pub use select::Selection;
pub use table::{Reveal, Table, VarKind};
pub use ty::{Args, Cause, Head, Ty, TyData};

pub use dlss_names::{Def, Names, Primitive};

use dashmap::DashMap;
use dlss_names::Namespace;
use dlss_syntax::lazy::Lazy;
use dlss_syntax::{CrateId, Item, ItemId, ModuleId, Name, Syntax};
use rustc_hash::FxBuildHasher;

pub struct Types<'a> {
    pub names: &'a Names<'a>,
    pub syntax: &'a Syntax<'a>,
    pub lang: Lang,
    data: boxcar::Vec<TyData>,
    interned: DashMap<(Head, Args), Ty, FxBuildHasher>,
    /// The type that was last made with each hash, which spares most calls the lock on `interned`.
    recent: Box<[std::sync::atomic::AtomicU32]>,
    generics: Lazy<ItemId, Generics>,
    predicates: Lazy<ItemId, Box<[Ty]>>,
    supertraits: Lazy<ItemId, Box<[Ty]>>,
    implied: Lazy<ItemId, Box<[Ty]>>,
    signatures: Lazy<ItemId, Signature>,
    declared: Lazy<ItemId, Ty>,
    headers: Lazy<ItemId, Header>,
    fields: Lazy<ItemId, Box<[Box<[Ty]>]>>,
    /// The impls of all crates that are read whole.
    own_impls: impls::Index,
    crate_impls: Lazy<CrateId, impls::Index>,
    block_impls: Lazy<ModuleId, impls::Index>,
    /// Whether a predicate without variables or parameters may hold.
    verdicts: DashMap<(Ty, bool), bool, FxBuildHasher>,
    normal_forms: DashMap<Ty, Ty, FxBuildHasher>,
}

impl<'a> Types<'a> {
    /// `modules` are those of the crates that are read whole, with the blocks that may hold impls.
    pub fn new(names: &'a Names<'a>, modules: &[ModuleId]) -> Self {
        let mut types = Self {
            names,
            syntax: names.syntax,
            lang: Lang::find(names),
            data: boxcar::Vec::new(),
            interned: DashMap::default(),
            recent: (0..ty::RECENT).map(|_| 0.into()).collect(),
            generics: Lazy::default(),
            predicates: Lazy::default(),
            supertraits: Lazy::default(),
            implied: Lazy::default(),
            signatures: Lazy::default(),
            declared: Lazy::default(),
            headers: Lazy::default(),
            fields: Lazy::default(),
            own_impls: impls::Index::default(),
            crate_impls: Lazy::default(),
            block_impls: Lazy::default(),
            verdicts: DashMap::default(),
            normal_forms: DashMap::default(),
        };
        types.intern_constants();
        types.own_impls = impls::Index::exact(&types, modules);
        types
    }

    pub fn item(&self, id: ItemId) -> &'a Item {
        self.syntax.item(id)
    }

    /// Whether a table's item has this attribute.
    pub fn is_marked(&self, id: ItemId, attribute: &str) -> bool {
        self.is_in_table(id) && self.syntax.declaration(id).attribute(attribute).is_some()
    }

    /// The package that a table's item stands for, if the crate of `user` lacks its source.
    pub fn absent_behind(&self, id: ItemId, user: ItemId) -> Option<Name> {
        let table = self.item(id).krate;
        if self.syntax.stand_ins().contains(&table) {
            return Some(self.item(id).name);
        }
        let mut dependencies = self.syntax.krate(self.item(user).krate).dependencies.iter();
        dependencies.find(|it| it.table == Some(table) && it.source.is_none()).map(|it| it.package)
    }

    /// Whether a macro that is not expanded may have implemented a trait for a type.
    pub fn may_be_generated(&self, adt: ItemId, implemented: ItemId) -> bool {
        let is_standard = |id| self.syntax.krate(self.item(id).krate).is_built_in();

        let has_macro = !self.item(adt).derives.iter().all(|&it| self.is_standard_derive(it))
            || !self.syntax.declaration(adt).attributes.is_empty();
        !is_standard(adt) && (has_macro || !is_standard(implemented))
    }

    pub fn is_standard_derive(&self, name: Name) -> bool {
        self.names.standard(&format!("prelude::rust_2024::{name}"), Namespace::Types).is_some()
            || name == "Debug"
            || name == "Hash"
    }

    pub fn is_in_table(&self, id: ItemId) -> bool {
        self.syntax.krate(self.item(id).krate).is_table
    }
}
