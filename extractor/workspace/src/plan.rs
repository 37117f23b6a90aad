//! What is known of a crate before any of its source is read.

use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct CratePlan {
    pub target: Target,
    pub role: Role,
    /// Read with `cfg(test)` on.
    pub is_test: bool,
    /// A lone file, whose role depends on whether it has a `main`.
    pub is_lone_file: bool,
    /// Whether its package is a member of the workspace.
    pub is_member: bool,
    /// False for `publish = false`, and for a package without a version.
    pub is_published: bool,
    /// Compiled only for a build script or a procedural macro, with the features that those ask for.
    pub is_for_host: bool,
    pub dependencies: Vec<DependencyPlan>,
}

/// A crate, as cargo's messages describe it.
#[derive(Clone, Debug, Default)]
pub struct Target {
    pub package: String,
    pub version: String,
    /// Such as `path+file:///folder#name@1.0.0`.
    pub package_id: String,
    pub manifest_path: PathBuf,
    pub name: String,
    /// `lib`, `bin`, `test`, `example` or `bench`.
    pub kind: &'static str,
    /// Such as `bin`, `rlib` or `proc-macro`. A lone file has none.
    pub crate_types: Vec<String>,
    pub root_file: PathBuf,
    pub edition: u16,
    pub features: Vec<String>,
    pub is_tested: bool,
    pub has_docs: bool,
    pub has_doctests: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A checked library: unknown callers use its public API.
    Library,
    /// A checked binary, example, test or bench.
    Executable,
    /// Read whole, but only because a checked crate uses it.
    Dependency,
    /// Its source is there, to be opened when a path leads into it.
    Available,
}

#[derive(Clone, Debug)]
pub struct DependencyPlan {
    /// What code calls it.
    pub name: String,
    /// As its manifest spells it.
    pub package: String,
    pub source: DependencySource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DependencySource {
    /// An index of `Workspace::crates`, lower than the dependent's.
    Crate(usize),
    /// None of its code is in the program.
    ProcMacro,
    /// Not on this machine, not readable, or turned off by the settings.
    Absent,
}
