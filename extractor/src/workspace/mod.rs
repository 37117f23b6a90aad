//! Manifests, packages, features and targets. Neither cargo nor rustc is run.

use std::path::PathBuf;

/// Which code to read: cargo's selection flags.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// A package or workspace folder (or one below it), a `Cargo.toml`, or one `.rs` file.
    pub path: PathBuf,
    pub packages: Vec<String>,
    pub workspace: bool,
    pub exclude: Vec<String>,
    pub features: Vec<String>,
    pub all_features: bool,
    pub no_default_features: bool,
    /// A target triple; this machine's if none.
    pub target: Option<String>,
    /// `name`, `name="value"`, or `not(name)`.
    pub cfg: Vec<String>,
    pub lib: bool,
    pub bins: bool,
    pub tests: bool,
    pub all_targets: bool,
    pub with_deps: Vec<String>,
}
