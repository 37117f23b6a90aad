//! Modules and items, as the outline of a crate has them: named and placed, but not yet parsed.

use crate::macros::Scope;
use crate::source::Span;
use crate::tokens::Token;
use crate::tree::{Body, Declaration, List};
use crate::{CrateId, Import, Name};
use std::sync::{Arc, OnceLock};

crate::ids! {
    /// Depends on the order in which things were asked for, so no output may be sorted by it.
    ItemId,
    ModuleId,
}

#[derive(Debug)]
pub struct Module {
    pub krate: CrateId,
    /// Empty for the root of a crate, and for a block.
    pub name: Name,
    pub parent: Option<ModuleId>,
    /// The items among the statements of a block, which also see what is around it.
    pub is_block: bool,
    /// In order, except that those which need a build script's flag come last.
    pub entries: Vec<(Visibility, Entry)>,
}

#[derive(Clone, Debug)]
pub enum Entry {
    Item(ItemId),
    Module(Name, ModuleId),
    Import(Import),
    ExternCrate { krate: Name, name: Name },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visibility {
    Private,
    /// `pub(crate)`, `pub(super)` or `pub(in ..)`.
    Restricted,
    Public,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Function,
    /// A struct or union. One without named fields is a value too.
    Struct {
        is_value: bool,
    },
    Enum,
    Alias,
    Trait,
    Impl,
    Const,
    Static,
}

pub struct Item {
    pub kind: ItemKind,
    /// For an impl, the last name in its type's path, or the type's first character; empty if it may be any type.
    pub name: Name,
    /// For an impl of a trait, the last name in the trait's path.
    pub trait_name: Option<Name>,
    /// That of the name, or of the `impl` keyword.
    pub span: Span,
    /// The last byte of the item.
    pub end: Span,
    pub visibility: Visibility,
    pub krate: CrateId,
    pub module: ModuleId,
    /// Those of an impl or a trait.
    pub members: List<ItemId>,
    /// The last name of each derived trait.
    pub derives: List<Name>,
    pub has_body: bool,
    /// Whether the `impl` keyword stands in its body.
    pub may_hold_impls: bool,
    pub(crate) parent: OnceLock<ItemId>,
    /// Taken from the arguments of an unknown macro, so it need not be Rust.
    pub(crate) is_guess: bool,
    pub(crate) scope: Scope,
    pub(crate) text: Text,
    pub(crate) declaration: OnceLock<Box<Declaration>>,
    pub(crate) body: OnceLock<Arc<Body>>,
}

/// An item with its attributes. That of an impl or a trait ends before its members.
pub(crate) enum Text {
    /// Lexing it again takes less than keeping its tokens.
    Written {
        whole: Span,
        body_start: u32,
    },
    Expanded {
        tokens: List<Token>,
        body_start: usize,
    },
}

impl Item {
    /// The impl or trait that it is a member of.
    pub fn parent(&self) -> Option<ItemId> {
        self.parent.get().copied()
    }
}
