//! The crates that can be read: those of the workspace, and the tables that stand for libraries.

use crate::files::Files;
use crate::ids::Id;
use crate::{Name, Outline};
use dlss_workspace::{CratePlan, DependencySource, Role, Workspace};
use std::borrow::Cow;
use std::sync::OnceLock;

crate::ids!(CrateId);

/// A crate that is given as text. Its items hide those at the same paths in the packages that it stands for.
#[derive(Clone, Debug)]
pub struct Table {
    /// Its first line is `//! Stands for: a b`, with the packages. `*` stands for whatever cannot be found.
    pub text: Cow<'static, str>,
    /// The rest of such a package, where users cannot be expected to have its source.
    pub source: Option<&'static str>,
}

pub struct Crate {
    /// As code spells it, with underscores.
    pub name: Name,
    pub edition: u16,
    pub dependencies: Vec<Dependency>,
    /// The table whose items hide this crate's.
    pub table: Option<CrateId>,
    /// For a table, the source that came with it.
    pub source: Option<CrateId>,
    pub is_table: bool,
    /// All of it is read, and not only what a path leads to.
    pub is_whole: bool,
    /// None for a crate of the workspace.
    pub(crate) text: Option<Cow<'static, str>>,
    pub(crate) files: Files,
    pub(crate) outline: OnceLock<Outline>,
}

#[derive(Clone, Copy, Debug)]
pub struct Dependency {
    /// What the dependent's code calls it.
    pub name: Name,
    /// The package's own name, with underscores.
    pub package: Name,
    pub table: Option<CrateId>,
    pub source: Option<CrateId>,
    pub is_proc_macro: bool,
}

impl Crate {
    fn new(id: usize, name: Name, edition: u16) -> Self {
        Self {
            name,
            edition,
            dependencies: Vec::new(),
            table: None,
            source: None,
            is_table: false,
            is_whole: false,
            text: None,
            files: Files::new(CrateId::new(id)),
            outline: OnceLock::new(),
        }
    }

    /// Whether it came as text, and not from the workspace.
    pub fn is_built_in(&self) -> bool {
        self.text.is_some()
    }

    pub fn is_open(&self) -> bool {
        self.outline.get().is_some()
    }

    pub fn dependency(&self, name: Name) -> Option<&Dependency> {
        self.dependencies.iter().find(|it| it.name == name)
    }

    fn packages(&self) -> impl Iterator<Item = &str> {
        let first = self.text.as_deref().filter(|_| self.is_table).and_then(|text| text.lines().next());
        first.and_then(|it| it.strip_prefix("//! Stands for:")).unwrap_or_default().split_whitespace()
    }
}

fn underscored(name: &str) -> Name {
    Name::from(&name.replace('-', "_"))
}

pub(crate) fn table_for(crates: &[Crate], package: &str) -> Option<CrateId> {
    crates.iter().position(|it| it.packages().any(|it| it == package)).map(CrateId::new)
}

pub(crate) fn stand_ins(crates: &[Crate]) -> Vec<CrateId> {
    (0..crates.len()).filter(|&index| crates[index].packages().any(|it| it == "*")).map(CrateId::new).collect()
}

pub(crate) fn plan(workspace: &Workspace, tables: &[Table]) -> Vec<Crate> {
    let plans = workspace.crates();
    let own = |(id, plan): (usize, &CratePlan)| Crate {
        is_whole: plan.role != Role::Available,
        ..Crate::new(id, underscored(&plan.target.name), plan.target.edition)
    };
    let mut crates: Vec<_> = plans.iter().enumerate().map(own).collect();
    let mut known = Vec::new();
    for table in tables {
        let id = CrateId::new(crates.len());
        let source = table.source.map(|_| CrateId::new(crates.len() + 1));
        let blank = |id| Crate::new(id, Name::default(), 2024);
        let mut krate = Crate { is_table: true, text: Some(table.text.clone()), source, ..blank(crates.len()) };
        let names: Vec<_> = krate.packages().map(Name::from).collect();
        let name = names.first().copied().unwrap_or_default();
        known.extend(names.into_iter().map(|name| Dependency {
            name,
            package: name,
            table: Some(id),
            source,
            is_proc_macro: false,
        }));
        krate.name = name;
        crates.push(krate);
        if let Some(text) = table.source {
            crates.push(Crate { name, table: Some(id), text: Some(text.into()), ..blank(crates.len()) });
        }
    }

    // A member is checked from its own source, whatever its name.
    let table_of = |package: Name, source: Option<CrateId>| {
        let is_member = source.is_some_and(|it| plans[it.index()].is_member);
        known.iter().find(|it| it.package == package && !is_member).and_then(|it| it.table)
    };
    for (index, krate) in crates.iter_mut().enumerate() {
        let Some(plan) = plans.get(index).filter(|it| !it.is_lone_file) else {
            krate.dependencies = known.clone();
            continue;
        };
        krate.table = table_of(underscored(&plan.target.package), Some(CrateId::new(index)));
        let written = plan.dependencies.iter().map(|dependency| {
            let source = match dependency.source {
                DependencySource::Crate(index) => Some(CrateId::new(index)),
                DependencySource::ProcMacro | DependencySource::Absent => None,
            };
            let package = underscored(&dependency.package);
            let is_proc_macro = matches!(dependency.source, DependencySource::ProcMacro);
            Dependency {
                name: Name::from(&dependency.name),
                package,
                table: table_of(package, source),
                source,
                is_proc_macro,
            }
        });
        // What comes with its own source needs no entry in a manifest.
        krate.dependencies = written.chain(known.iter().filter(|it| it.source.is_some()).copied()).collect();
    }
    crates
}
