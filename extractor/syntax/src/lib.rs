//! From source text to items and bodies, with `cfg` applied and macros expanded.
//!
//! Everything is read when it is first asked for: a crate's outline, an item's declaration, a
//! function's body. syn's types end here.

mod attributes;
mod cfg;
mod crates;
mod environment;
mod files;
pub mod ids;
mod imports;
pub mod items;
pub mod lazy;
pub mod limits;
mod lower;
mod macros;
pub mod memo;
mod name;
mod outline;
pub mod print;
mod revision;
pub mod source;
pub mod tokens;
pub mod tree;
pub mod visit;

pub use crates::{Crate, CrateId, Dependency, Table};
pub use imports::{Import, Root, SimplePath};
pub use items::{Item, ItemId, ItemKind, Module, ModuleId, Visibility};
pub use name::Name;
pub use outline::Outline;
pub use revision::Revision;

use dlss_workspace::Workspace;
use ids::Id;
use source::{Gap, SourceFile, Sources, Span};
use std::sync::{Arc, OnceLock};
use tree::{Body, Declaration};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Crates that are given as text. The one that stands for `std` must be among them.
    pub tables: Vec<Table>,
    /// Methods without arguments whose calls leave a gap if they stand in code that is not read.
    pub notable_calls: Vec<Name>,
    /// Attributes whose path starts with this name apply behind any `cfg_attr`.
    pub tool: Name,
}

/// The crates of a workspace, and as much of each as has been read.
pub struct Syntax<'w> {
    workspace: &'w Workspace,
    options: Options,
    /// Those of the workspace, in its order, and then the tables.
    crates: Vec<Crate>,
    std: CrateId,
    stand_ins: Vec<CrateId>,
    items: boxcar::Vec<Item>,
    /// A module is numbered before its contents are known.
    modules: boxcar::Vec<OnceLock<Module>>,
}

impl<'w> Syntax<'w> {
    pub fn new(workspace: &'w Workspace, options: Options) -> Self {
        let crates = crates::plan(workspace, &options.tables);
        let std = crates::table_for(&crates, "std").expect("the caller gives a table for `std`");
        let stand_ins = crates::stand_ins(&crates);
        Self { workspace, options, crates, std, stand_ins, items: boxcar::Vec::new(), modules: boxcar::Vec::new() }
    }

    pub fn workspace(&self) -> &'w Workspace {
        self.workspace
    }

    pub fn crates(&self) -> impl Iterator<Item = (CrateId, &Crate)> {
        self.crates.iter().enumerate().map(|(index, krate)| (CrateId::new(index), krate))
    }

    #[inline]
    pub fn krate(&self, id: CrateId) -> &Crate {
        &self.crates[id.index()]
    }

    /// The table for `std`.
    pub fn std(&self) -> CrateId {
        self.std
    }

    /// The tables that stand in, by an item's name, for what cannot be found.
    pub fn stand_ins(&self) -> &[CrateId] {
        &self.stand_ins
    }

    /// Opens the crate, and those whose macros it uses between its items.
    pub fn outline(&self, id: CrateId) -> &Outline {
        self.krate(id).outline.get_or_init(|| outline::of_crate(self, id))
    }

    pub fn exports_macro(&self, id: CrateId, name: Name) -> bool {
        self.outline(id).scopes.exports(name)
    }

    pub fn module(&self, id: ModuleId) -> &Module {
        self.modules[id.index()].get().expect("a module is complete before its number is handed out")
    }

    #[inline]
    pub fn item(&self, id: ItemId) -> &Item {
        &self.items[id.index()]
    }

    pub fn declaration(&self, id: ItemId) -> &Declaration {
        let item = self.item(id);
        item.declaration.get_or_init(|| Box::new(lower::declaration(self, item)))
    }

    /// The body of a function, or the value of a constant or static. Only one that may hold impls is
    /// kept: any other is parsed anew by each call, and the items inside it are numbered anew.
    pub fn body(&self, id: ItemId) -> Option<Arc<Body>> {
        let item = self.item(id);
        let parse = || Arc::new(lower::body(self, item));
        item.has_body.then(|| if item.may_hold_impls { item.body.get_or_init(parse).clone() } else { parse() })
    }

    /// The items of a module, each followed by its members.
    pub fn items_in(&self, module: ModuleId) -> impl Iterator<Item = ItemId> {
        let entries = self.module(module).entries.iter();
        let items = entries.filter_map(|(_, entry)| if let items::Entry::Item(id) = entry { Some(*id) } else { None });
        items.flat_map(|id| [id].into_iter().chain(self.item(id).members.iter().copied()))
    }

    /// The modules of a crate's outline, and those in the bodies that `admits` and that may hold impls.
    pub fn modules_with_impls(&self, id: CrateId, admits: impl Fn(&Item) -> bool) -> Vec<ModuleId> {
        let (mut modules, mut done) = (self.outline(id).modules.clone(), 0);
        while let Some(&module) = modules.get(done) {
            let holders = self.items_in(module).filter(|&it| self.item(it).may_hold_impls && admits(self.item(it)));
            holders.filter_map(|it| self.body(it)).for_each(|body| modules.extend(&body.modules));
            done += 1;
        }
        modules
    }

    /// What could not be read of a crate's outline.
    pub fn gaps(&self, id: CrateId) -> &[Gap] {
        &self.outline(id).gaps
    }

    pub fn file(&self, id: source::FileId) -> &SourceFile {
        self.krate(id.krate()).files.get(id)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).slice(span)
    }

    /// The printed form: each module's items, and the gaps.
    pub fn print(&self, id: CrateId) -> String {
        let line = |id| {
            let item = self.item(id);
            let kind = format!("{:?}", item.kind).to_lowercase();
            format!(
                "{}{} {}\n",
                if item.parent().is_some() { "  " } else { "" },
                kind.split(' ').next().unwrap_or_default(),
                item.name
            )
        };
        let items = self.outline(id).modules.iter().flat_map(|&it| self.items_in(it));
        print::join(items, "", line) + &print::join(self.gaps(id), "", |it| format!("GAP {}\n", it.cause))
    }

    /// The files of a crate that have been read.
    pub fn files(&self, id: CrateId) -> impl Iterator<Item = Arc<SourceFile>> {
        self.krate(id).files.all().map(|it| it.1)
    }

    /// The files of the workspace's crates that have been opened.
    pub fn sources(&self) -> Sources {
        let plans = self.workspace.crates();
        Sources {
            root: self.workspace.root().to_owned(),
            files: self.crates[..plans.len()].iter().flat_map(|krate| krate.files.all()).collect(),
            targets: self
                .crates()
                .zip(plans)
                .filter(|it| it.0.1.outline.get().is_some())
                .map(|((id, _), plan)| (id, plan.target.clone()))
                .collect(),
            whole: self.crates().filter(|it| it.1.is_whole).map(|it| it.0).collect(),
        }
    }
}
