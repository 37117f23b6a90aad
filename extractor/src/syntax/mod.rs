//! From source files to a compact tree of our own. syn's types end here.

pub mod tree;

use crate::source::{Gap, Sources};
use tree::{Item, Name};

/// Every crate that is read, dependencies before their dependents.
#[derive(Debug)]
pub struct Program {
    pub crates: Vec<Crate>,
    pub sources: Sources,
    pub gaps: Vec<Gap>,
}

#[derive(Debug)]
pub struct Crate {
    /// As code spells it, with underscores.
    pub name: Name,
    pub edition: u16,
    pub role: Role,
    pub dependencies: Vec<Dependency>,
    pub items: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A selected library: unknown callers use its public API.
    Library,
    /// A selected binary, example, test or bench.
    Executable,
    /// Read only because a selected crate uses it.
    Dependency,
}

#[derive(Debug)]
pub struct Dependency {
    /// What the dependent's code calls it.
    pub name: Name,
    /// The package's own name, with underscores.
    pub package: Name,
    /// Its index in `Program::crates`, if its source is read.
    pub krate: Option<usize>,
}
